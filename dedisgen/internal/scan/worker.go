package scan

import (
	"bytes"
	"context"

	"dedisbench/dedisgen/chunk"
	"dedisbench/dedisgen/internal/count"
	"dedisbench/dedisgen/internal/extsort"
	"dedisbench/dedisgen/internal/findings"
	"dedisbench/dedisgen/internal/index"
	"dedisbench/internal/walk"
)

const (
	// zeroBlockBytes is the size of the aligned blocks in which written zeros are recognised.
	zeroBlockBytes = 4096
	noChunker      = -1
)

// worker reads jobs, cuts their data into chunks, and adds a record for each to the store.
type worker struct {
	common  *common
	records *extsort.Buffer
	salt    index.Salt
	cutters []chunk.Cutter
	// wholeFileChunker is the index of the chunker for whole files, or noChunker. It has no
	// cutter, because several workers may each read a part of one file.
	wholeFileChunker int
	buffer           []byte
	zeros            [zeroBlockBytes]byte
	// tag marks the chunks of the file that the worker is reading.
	tag count.Tag

	// Each worker counts for itself, and the scan adds the counts up at the end.
	totals       findings.Totals
	chunkers     []index.Chunker
	bytesByInput map[int]uint64
	byFragments  [count.NumSizeClasses]findings.Group
}

func newWorker(options *Options, extras Extras, common *common, salt index.Salt, records *extsort.Buffer) *worker {
	w := &worker{
		common:           common,
		records:          records,
		salt:             salt,
		wholeFileChunker: noChunker,
		buffer:           make([]byte, walk.PieceBytes),
		chunkers:         make([]index.Chunker, len(options.Chunkers)),
		bytesByInput:     map[int]uint64{},
	}
	if extras.OnlyCutter != nil {
		w.cutters = append(w.cutters, extras.OnlyCutter(w.addChunk))
		return w
	}
	for chunker, spec := range options.Chunkers {
		if spec.Kind == chunk.File {
			w.wholeFileChunker = chunker
		} else {
			w.cutters = append(w.cutters, w.newCutter(chunker, spec, options.Tail))
		}
	}
	if extras.ExtraCutter != nil {
		w.cutters = append(w.cutters, extras.ExtraCutter())
	}
	return w
}

func (w *worker) newCutter(chunker int, spec chunk.Spec, tail findings.Tail) chunk.Cutter {
	dropsTails := tail == findings.DropTail && spec.Kind == chunk.Fixed
	return chunk.NewCutter(spec, func(content chunk.Fingerprint, size int64) {
		if dropsTails && size < spec.Size {
			w.chunkers[chunker].DroppedBytes += uint64(size)
		} else {
			w.addChunk(chunker, content, size)
		}
	})
}

func (w *worker) addChunk(chunker int, content chunk.Fingerprint, size int64) {
	w.chunkers[chunker].Chunks++
	w.records.Add(extsort.NewRecord(w.salt.Apply(content), size, w.tag.WithChunker(chunker), 1))
}

func (w *worker) do(ctx context.Context, j job) {
	file := j.file
	w.tag = file.tag
	end := j.from
	var whole chunk.Whole
	var bytesRead int64
	err := file.Read(ctx, j.from, j.to, w.buffer, func(offset int64, piece []byte) error {
		for _, cutter := range w.cutters {
			cutter.Feed(offset, piece)
		}
		if w.wholeFileChunker != noChunker {
			whole.Add(offset, piece)
		}
		w.countZeros(offset, piece)
		bytesRead += int64(len(piece))
		end = offset + int64(len(piece))
		w.common.bytesRead.Add(uint64(len(piece)))
		return w.records.Err()
	})
	if err == nil {
		end = min(j.to, file.Size) // This includes a hole at the end.
	}
	for _, cutter := range w.cutters {
		cutter.End(end)
	}
	w.totals.Bytes += uint64(bytesRead)
	w.bytesByInput[file.entry.Input] += uint64(bytesRead)

	isFileDone := file.finishJob(whole, bytesRead, err)
	if isFileDone {
		w.closeFile(ctx, file)
	}
}

func (w *worker) countZeros(offset int64, piece []byte) {
	toBoundary := int(-offset & (zeroBlockBytes - 1))
	for start := toBoundary; start+zeroBlockBytes <= len(piece); start += zeroBlockBytes {
		if bytes.Equal(piece[start:start+zeroBlockBytes], w.zeros[:]) {
			w.totals.ZeroBytes += zeroBlockBytes
		}
	}
}

func (w *worker) closeFile(ctx context.Context, file *openFile) {
	defer file.Close()
	err := file.firstErr
	if err == nil {
		err = file.Check()
	}
	if err == nil {
		w.countFile(file)
		return
	}
	// If the whole scan is stopping, the file is not at fault.
	isStopping := ctx.Err() != nil || w.records.Err() != nil
	if !isStopping {
		w.common.report(ctx, file.entry.Path(), err)
	}
}

// countFile counts what is known only when a file has been read whole.
func (w *worker) countFile(file *openFile) {
	w.totals.HoleBytes += uint64(file.Size - file.bytesRead)
	if file.bytesRead == 0 {
		return
	}
	if w.wholeFileChunker != noChunker {
		w.addChunk(w.wholeFileChunker, file.whole.Fingerprint(file.Size), file.bytesRead)
	}
	if file.entry.Kind != walk.Regular {
		return
	}
	fragments := file.Fragments(w.common.extents.add)
	if fragments > 0 {
		addFile(&w.byFragments[classOf(fragments)], file.Size)
	}
}
