package dedisgen

import (
	"bytes"
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"dedisbench/dedisgen/chunk"
	"dedisbench/dedisgen/internal/runs"
	"dedisbench/internal/walk"
)

// zeroBlock is the unit in which written zeros are recognised.
const zeroBlock = 4096

// job is a part of a file for one worker.
type job struct {
	file     *openFile
	from, to int64
}

// openFile is shared by the jobs of a file. The last to finish closes it.
type openFile struct {
	*walk.File
	entry walk.Entry
	tag   tag

	mutex     sync.Mutex
	jobs      int
	allQueued bool
	whole     chunk.Whole
	bytes     int64
	err       error
}

// divide queues the file's jobs. segment is their size, or 0 for the whole file.
func (f *openFile) divide(ctx context.Context, segment int64, jobs chan<- job) {
	size := f.Size
	if segment == 0 || f.entry.Kind == walk.Stream {
		segment = math.MaxInt64
	}
	for from, isLast := int64(0), false; !isLast; from -= from % segment {
		j := job{file: f, from: from, to: from + segment}
		from = size
		if j.to < size {
			from, _ = f.NextData(j.to)
		}
		isLast = from >= size || ctx.Err() != nil
		f.mutex.Lock()
		f.jobs++
		f.allQueued = isLast
		f.mutex.Unlock()
		jobs <- j
	}
}

// finishJob reports whether it was the last.
func (f *openFile) finishJob(whole chunk.Whole, bytes int64, err error) bool {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.whole.Merge(whole)
	f.jobs--
	f.bytes += bytes
	f.err = cmp.Or(f.err, err)
	return f.jobs == 0 && f.allQueued
}

// worker reads, cuts and fingerprints.
type worker struct {
	scan    *scan
	records *runs.Buffer
	salt    salt
	cutters []chunk.Cutter
	// wholeFiles is the number of that chunker, or -1.
	wholeFiles int
	buffer     []byte
	zeros      [zeroBlock]byte
	tag        tag

	totals     Totals
	chunkers   []chunkerHead
	inputBytes map[int]uint64
	fragments  [numSizeClasses]Group
}

func newWorker(s *scan, records *runs.Buffer) *worker {
	w := &worker{
		scan: s, records: records, salt: s.salt, wholeFiles: slices.Index(s.Chunkers, chunk.Spec{Kind: chunk.File}),
		buffer: make([]byte, walk.PieceBytes), chunkers: make([]chunkerHead, len(s.Chunkers)), inputBytes: map[int]uint64{},
	}
	for i, spec := range s.Chunkers {
		dropsTails := s.Tail == DropTail && spec.Kind == chunk.Fixed
		if cutter := chunk.NewCutter(spec, func(content chunk.Fingerprint, size int64) {
			if dropsTails && size < spec.Size {
				w.chunkers[i].droppedBytes += uint64(size)
			} else {
				w.record(i, content, size)
			}
		}); cutter != nil {
			w.cutters = append(w.cutters, cutter)
		}
	}
	if s.alsoCut != nil {
		w.cutters = append(w.cutters, s.alsoCut())
	}
	return w
}

func (w *worker) record(chunker int, content chunk.Fingerprint, size int64) {
	w.chunkers[chunker].blocks++
	w.records.Add(runs.NewRecord(w.salt.apply(content), size, w.tag.withChunker(chunker), 1))
}

func (w *worker) read(ctx context.Context, j job) {
	f := j.file
	end := j.from
	w.tag = f.tag
	var whole chunk.Whole
	var bytes int64
	err := f.Read(ctx, j.from, j.to, w.buffer, func(offset int64, piece []byte) error {
		for _, cutter := range w.cutters {
			cutter.Feed(offset, piece)
		}
		if w.wholeFiles >= 0 {
			whole.Add(offset, piece)
		}
		w.countZeros(offset, piece)
		bytes += int64(len(piece))
		end = offset + int64(len(piece))
		w.scan.bytesRead.Add(uint64(len(piece)))
		return w.records.Err()
	})
	if err == nil {
		end = min(j.to, f.Size)
	}
	for _, cutter := range w.cutters {
		cutter.End(end)
	}
	w.totals.Bytes += uint64(bytes)
	w.inputBytes[f.entry.Input] += uint64(bytes)

	if !f.finishJob(whole, bytes, err) {
		return
	}
	defer f.Close()
	if err := cmp.Or(f.err, f.Check()); err == nil {
		w.complete(f)
	} else if ctx.Err() == nil && w.records.Err() == nil {
		w.scan.report(ctx, f.entry.Path(), err)
	}
}

func (w *worker) countZeros(offset int64, piece []byte) {
	for piece = piece[min(len(piece), int(-offset&(zeroBlock-1))):]; len(piece) >= zeroBlock; piece = piece[zeroBlock:] {
		if bytes.Equal(piece[:zeroBlock], w.zeros[:]) {
			w.totals.ZeroBytes += zeroBlock
		}
	}
}

func (w *worker) complete(f *openFile) {
	w.totals.HoleBytes += uint64(f.Size - f.bytes)
	if f.bytes == 0 {
		return
	}
	if w.wholeFiles >= 0 {
		w.record(w.wholeFiles, f.whole.Fingerprint(f.Size), f.bytes)
	}
	if f.entry.Kind == walk.Regular {
		if fragments := f.Fragments(w.scan.shared.add); fragments > 0 {
			w.fragments[classOf(fragments)].count(f.Size)
		}
	}
}

func (w *worker) addTo(result *Result, head *indexHead, files *fileCensus) {
	result.Totals.add(&w.totals)
	for input, bytes := range w.inputBytes {
		result.Inputs[input].Bytes += bytes
	}
	head.addChunks(w.chunkers)
	for i, group := range w.fragments {
		files.fragments[i].Files += group.Files
		files.fragments[i].Bytes += group.Bytes
	}
}
