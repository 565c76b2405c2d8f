package fstree

import (
	"cmp"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"os"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/zeebo/xxh3"

	"dedisbench/dedisgen"
	"dedisbench/dedisgen/chunk"
	"dedisbench/internal/mix"
	"dedisbench/internal/walk"
)

// ScanOptions describe a scan. The zero value reads everything, and keeps the names.
type ScanOptions struct {
	dedisgen.Selection
	// Anonymise replaces each name, but for its extension, by a hash.
	Anonymise bool
	// Salt is a secret for those hashes and for the IDs. Scans agree if their salts do.
	Salt string
	// Problem hears of each file that could not be read, and is left out. It and
	// Progress may be nil, and are called by one goroutine at a time.
	Problem  func(dedisgen.Problem)
	Progress func(dedisgen.Progress)
}

// scannedFile is filled in by a worker.
type scannedFile struct {
	file
	opened *walk.File
	path   string
	chunks *chunks
}

// Scan reads a directory. It leaves out holes, further names of a file, and all but
// directories and regular files.
func Scan(ctx context.Context, dir string, options ScanOptions) (*Tree, error) {
	if info, err := os.Stat(dir); err != nil || !info.IsDir() {
		return nil, fmt.Errorf("%s is not a directory that can be read; give one", dir)
	}
	walker, err := walk.New([]string{dir}, walk.Options(options.Selection))
	if err != nil {
		return nil, err
	}
	s := &scanner{ScanOptions: options, began: time.Now()}
	if s.Progress != nil {
		estimating, stop := context.WithCancel(ctx)
		defer stop()
		go func() { s.total.Store(walker.EstimateBytes(estimating)) }()
	}
	var working sync.WaitGroup
	jobs := make(chan *scannedFile, 64)
	for range min(runtime.GOMAXPROCS(0), 16) {
		working.Go(func() { s.work(ctx, jobs) })
	}
	t, files := s.walk(ctx, walker, jobs)
	close(jobs)
	working.Wait()
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return t.gather(files), nil
}

type scanner struct {
	ScanOptions
	began time.Time
	total atomic.Uint64
	mutex sync.Mutex
	bytes uint64
}

func (s *scanner) walk(ctx context.Context, walker *walk.Walker, jobs chan<- *scannedFile) (t *Tree, files []*scannedFile) {
	t = newTree()
	// ancestors holds the directory at each depth above the entry.
	ancestors := []uint32{0}
	for e := range walker.Entries() {
		switch {
		case ctx.Err() != nil:
			return t, nil
		case e.Kind == walk.Failed:
			s.fail(e.Path(), e.Err)
		case e.Kind == walk.Directory && e.Depth > 0:
			ancestors = append(ancestors[:e.Depth], addDir(&t.dirs, ancestors[e.Depth-1], s.nameFor(e, "")))
		case e.Kind == walk.Regular:
			opened, err := e.Open()
			if err != nil {
				s.fail(e.Path(), err)
				continue
			}
			f := file{name: s.nameFor(e, walk.Extension(e.Name)), dir: ancestors[e.Depth-1], modified: min(max(e.Modified().Unix(), -maxSeconds/2), maxSeconds/2)}
			files = append(files, &scannedFile{file: f, opened: opened, path: e.Path()})
			jobs <- files[len(files)-1]
		}
	}
	return t, files
}

func (s *scanner) digest(text string) []byte {
	hash := hmac.New(sha256.New, []byte(s.Salt))
	hash.Write([]byte(text))
	return hash.Sum(nil)
}

// nameFor hashes the whole path, or common names could be told by their frequency.
func (s *scanner) nameFor(e *walk.Entry, extension string) string {
	if !s.Anonymise && isName(e.Name) {
		return e.Name
	}
	return hex.EncodeToString(s.digest(e.Dir + e.Name)[:8]) + extension
}

func (s *scanner) fail(path string, err error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.Problem != nil {
		problem := walk.NewProblem(path, err)
		s.Problem(dedisgen.Problem{Path: problem.Path, Kind: dedisgen.Trouble(problem.Kind), Error: problem.Error})
	}
}

func (s *scanner) show(bytes int) {
	if s.Progress != nil {
		s.mutex.Lock()
		defer s.mutex.Unlock()
		s.bytes += uint64(bytes)
		s.Progress(dedisgen.Progress{Step: "reading", Elapsed: time.Since(s.began), Done: s.bytes, Total: s.total.Load()})
	}
}

func (s *scanner) work(ctx context.Context, jobs <-chan *scannedFile) {
	own := new(chunks)
	key := binary.LittleEndian.Uint64(s.digest(""))
	// pending holds the bytes that were fed to the cutter and are in no chunk yet.
	var pending []byte
	cutter := chunk.NewCutter(chunk.Spec{Kind: chunk.Rabin, Min: meanChunk / 4, Size: meanChunk, Max: maxChunk}, func(content chunk.Fingerprint, size int64) {
		id := mix.Derive(key, resemblance(pending[:size]))&lineageMask | (1 + mix.Derive(key, content.Lo)%variantMask)
		own.add(Chunk{ID: id, Size: int(size)}, 0)
		pending = pending[size:]
	})
	buffer := make([]byte, walk.PieceBytes)
	room := make([]byte, 0, maxChunk+walk.PieceBytes)
	for f := range jobs {
		first := len(own.words)
		err := f.opened.Read(ctx, 0, f.opened.Size, buffer, func(offset int64, piece []byte) error {
			pending = append(append(room, pending...), piece...)
			cutter.Feed(offset, piece)
			s.show(len(piece))
			return nil
		})
		cutter.End(f.opened.Size)
		if err = cmp.Or(err, f.opened.Check()); err == nil {
			f.span = own.since(first)
			f.chunks = own
		} else if ctx.Err() == nil {
			s.fail(f.path, err)
		}
		f.opened.Close()
		f.opened = nil
		f.path = ""
	}
}

// resemblance hashes the bytes around the place where a rolling hash is least. Two
// chunks agree in it about as often as an edit leaves such a stretch alone.
func resemblance(data []byte) uint64 {
	const reach = 256
	var rolling uint64
	place := 0
	least := ^uint64(0)
	for i, value := range data {
		rolling = rolling<<1 + (uint64(value)+1)*0xbf58476d1ce4e5b9
		if rolling < least && i >= 64 {
			place = i
			least = rolling
		}
	}
	return xxh3.Hash(data[max(0, place-reach):min(len(data), place+reach)])
}

// gather completes a tree that has only its directories.
func (t *Tree) gather(scanned []*scannedFile) *Tree {
	var count int
	for _, f := range scanned {
		count += f.count()
	}
	t.reserve(count)
	for _, f := range scanned {
		if f.chunks != nil {
			f.span = t.addFrom(f.chunks, f.span)
			t.files = append(t.files, f.file)
		}
	}
	t.files = byDirectory(len(t.dirs), t.files)
	for i, hasFiles := range t.dirsWith(t.liveFiles(), false) {
		t.dirs[i].isEmpty = i == 0 || !hasFiles
	}
	t.markAllDuplicates()
	return t
}
