package fstree

import (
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

	"dedisbench/dedisgen"
	"dedisbench/internal/walk"
)

// ScanOptions describe a scan. The zero value reads everything, and keeps the names.
type ScanOptions struct {
	dedisgen.Selection
	// Anonymise replaces each name, but for its extension, by a hash.
	Anonymise bool
	// Salt is a secret that goes into those hashes and the chunks' IDs. Two scans can be compared
	// only if they have the same salt.
	Salt string
	// Problem is called for each file that could not be read, which the tree leaves out. Problem
	// and Progress may be nil. They are called by one goroutine at a time.
	Problem  func(dedisgen.Problem)
	Progress func(dedisgen.Progress)
}

// scannedFile is a file that a worker is to read, or has read.
type scannedFile struct {
	file
	// opened and path are set until the worker is done.
	opened *walk.File
	path   string
	// chunks is the worker's list, which the file's span refers to. It stays nil if the reading failed.
	chunks *chunkList
}

// Scan reads a directory. The tree has only directories and regular files. It leaves out holes, and
// has a file with hard links under its first name only.
func Scan(ctx context.Context, dir string, options ScanOptions) (*Tree, error) {
	if info, err := os.Stat(dir); err != nil || !info.IsDir() {
		return nil, fmt.Errorf("%s is not a directory that can be read; give one", dir)
	}
	walker, err := walk.New([]string{dir}, options.Selection)
	if err != nil {
		return nil, err
	}
	s := &scanner{ScanOptions: options, began: time.Now()}
	if s.Progress != nil {
		estimating, stop := context.WithCancel(ctx)
		defer stop()
		go func() { s.totalBytes.Store(walker.EstimateBytes(estimating)) }()
	}
	var working sync.WaitGroup
	jobs := make(chan *scannedFile, 64)
	for range min(runtime.GOMAXPROCS(0), 16) {
		working.Go(func() { s.readFiles(ctx, jobs) })
	}
	t, files := s.walk(ctx, walker, jobs)
	close(jobs)
	working.Wait()
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	t.addScanned(files)
	return t, nil
}

type scanner struct {
	ScanOptions
	began      time.Time
	totalBytes atomic.Uint64
	// mutex guards bytesRead and the calls of Problem and Progress.
	mutex     sync.Mutex
	bytesRead uint64
}

// walk returns a tree with all directories, and the files that it has queued for the workers.
func (s *scanner) walk(ctx context.Context, walker *walk.Walker, jobs chan<- *scannedFile) (t *Tree, files []*scannedFile) {
	t = newTree()
	// ancestors holds the directory at each depth above the entry.
	ancestors := []uint32{rootDir}
	for e := range walker.Entries() {
		switch {
		case ctx.Err() != nil:
			return t, nil
		case e.Kind == walk.Failed:
			s.reportProblem(e.Path(), e.Err)
		case e.Kind == walk.Directory && e.Depth > 0:
			dir := addDir(&t.dirs, ancestors[e.Depth-1], s.nameFor(e, ""))
			ancestors = append(ancestors[:e.Depth], dir)
		case e.Kind == walk.Regular:
			opened, err := e.Open()
			if err != nil {
				s.reportProblem(e.Path(), err)
				continue
			}
			f := &scannedFile{opened: opened, path: e.Path()}
			f.name = s.nameFor(e, walk.Extension(e.Name))
			f.dir = ancestors[e.Depth-1]
			// The limits leave room for the later times that mutations give.
			f.modified = min(max(e.Modified().Unix(), -maxSeconds/2), maxSeconds/2)
			files = append(files, f)
			jobs <- f
		}
	}
	return t, files
}

func (s *scanner) digest(text string) []byte {
	hash := hmac.New(sha256.New, []byte(s.Salt))
	hash.Write([]byte(text))
	return hash.Sum(nil)
}

// nameFor returns the name that an entry has in the tree. A hashed name depends on the whole path.
// Otherwise common names could be guessed from how often their hashes occur.
func (s *scanner) nameFor(e *walk.Entry, extension string) string {
	if !s.Anonymise && isName(e.Name) {
		return e.Name
	}
	return hex.EncodeToString(s.digest(e.Dir + e.Name)[:8]) + extension
}

func (s *scanner) reportProblem(path string, err error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.Problem != nil {
		s.Problem(walk.NewProblem(path, err))
	}
}

func (s *scanner) showProgress(bytes int) {
	if s.Progress != nil {
		s.mutex.Lock()
		defer s.mutex.Unlock()
		s.bytesRead += uint64(bytes)
		s.Progress(dedisgen.Progress{
			Step: "reading", Elapsed: time.Since(s.began), Done: s.bytesRead, Total: s.totalBytes.Load(),
		})
	}
}

// readFiles is the loop of one worker.
func (s *scanner) readFiles(ctx context.Context, jobs <-chan *scannedFile) {
	reader := newChunkReader(binary.LittleEndian.Uint64(s.digest("")))
	for f := range jobs {
		chunks, err := reader.read(ctx, f.opened, s.showProgress)
		if err == nil {
			f.span = chunks
			f.chunks = reader.chunks
		} else if ctx.Err() == nil {
			s.reportProblem(f.path, err)
		}
		f.opened.Close()
		f.opened = nil
		f.path = ""
	}
}

// addScanned completes a tree that has only its directories.
func (t *Tree) addScanned(scanned []*scannedFile) {
	var chunks int
	for _, f := range scanned {
		chunks += f.count()
	}
	t.reserve(chunks)
	for _, f := range scanned {
		if f.chunks != nil {
			t.addFile(f.file, f.chunks)
		}
	}
	t.files = byDirectory(len(t.dirs), t.files)
	for dir, hasFiles := range t.dirsAbove(t.liveFiles()) {
		t.dirs[dir].isEmpty = dir == rootDir || !hasFiles
	}
	t.markAllDuplicates()
}
