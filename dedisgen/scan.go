package dedisgen

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"dedisbench/dedisgen/chunk"
	"dedisbench/dedisgen/internal/runs"
	"dedisbench/internal/terminal"
	"dedisbench/internal/walk"
)

const (
	// segmentBytes is about how much of a large file one worker takes at a time.
	segmentBytes = 16 << 20
	maxProblems  = 1000
	// queuedJobs bounds the open files.
	queuedJobs       = 128
	progressInterval = 200 * time.Millisecond
)

// ErrNoData is the cause of the refusal of inputs that hold no chunk.
var ErrNoData = errors.New("there is no data to count")

// Scan reads directories, files, block devices and, as "-", standard input.
// Cancelling ctx interrupts it. Its callbacks run on the calling goroutine.
//
// An error means that the scan was refused. Otherwise there is a result, whose
// status says whether it is complete. Of several ranks, the first returns the counts of all.
func Scan(ctx context.Context, paths []string, options Options) (*Result, error) {
	if options.Ranks.Dir != "" {
		return scanTogether(ctx, paths, options)
	}
	s, err := newScan(paths, options)
	if err != nil {
		return nil, err
	}
	return s.run(ctx)
}

func (s *scan) run(ctx context.Context) (*Result, error) {
	err := s.supervise(ctx)
	if s.doneReading != nil {
		s.doneReading()
	}
	if err != nil {
		s.result.Totals.Bytes = s.bytesRead.Load()
		s.result.finish(err)
		return s.result, nil
	}
	defer s.store.Close()

	head := s.gather()
	if head.blocks() == 0 && s.Ranks.Dir == "" {
		if head.totals.Problems() == 0 {
			return nil, noDataError(head)
		}
		s.SaveIndex = nil
	}
	chunkers, err := count(ctx, s.result, head, s.Output, s.store.Drain)
	s.result.SpilledBytes = s.store.SpilledBytes()
	if err == nil {
		s.result.Files = s.files.finish(chunkers)
	}
	s.result.finish(err)
	return s.result, nil
}

// scan is the state that the walker and the workers share.
type scan struct {
	Options
	walker  *walk.Walker
	store   *runs.Store
	workers []*worker
	salt    salt
	// result belongs to the calling goroutine. walked, files and repeated belong to
	// the walker until it is done.
	result   *Result
	walked   Totals
	files    *fileCensus
	repeated []string

	shared   sharedExtents
	problems chan Problem
	// These two show that the scan is moving. doneReading may be nil.
	bytesRead, entries atomic.Uint64
	doneReading        func()
}

func newScan(paths []string, options Options) (s *scan, err error) {
	if err := options.validate(len(paths)); err != nil {
		return nil, err
	}
	s = &scan{Options: options, result: newResult(paths), files: newFileCensus(time.Now()), problems: make(chan Problem)}
	s.result.Tail = options.Tail
	if s.walker, err = walk.New(paths, walk.Options(options.Selection)); err != nil {
		return nil, err
	}
	if s.salt, err = newSalt(options.Salt); err != nil {
		return nil, err
	}
	workers, memory := options.budget()
	if s.store, err = runs.NewStore(memory, workers, options.TempDir); err != nil {
		return nil, err
	}
	for i := range workers {
		s.workers = append(s.workers, newWorker(s, s.store.Buffer(i)))
	}
	return s, nil
}

// supervise has all data read. After an error it does not wait for a read that
// hangs, and the store is closed once that has returned.
func (s *scan) supervise(ctx context.Context) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	var total atomic.Uint64
	if s.Progress != nil && !s.walker.HasStream() {
		go func() { total.Store(s.walker.EstimateBytes(ctx) / uint64(max(1, s.Ranks.Size))) }()
	}
	done := make(chan struct{})
	go func() { s.readAll(ctx, cancel); close(done) }()
	ticker := time.NewTicker(progressInterval)
	defer ticker.Stop()
	for ctx.Err() == nil {
		select {
		case problem := <-s.problems:
			s.note(problem)
		case <-ticker.C:
			if s.Progress != nil {
				s.Progress(Progress{Step: "reading", Elapsed: time.Since(s.result.Started), Done: s.bytesRead.Load(), Total: total.Load()})
			}
		case <-ctx.Done():
		case <-done:
			if ctx.Err() == nil {
				return nil
			}
		}
	}
	go func() { <-done; s.store.Close() }()
	if cause := context.Cause(ctx); errors.Is(cause, runs.ErrSpill) {
		return cause
	}
	return ctx.Err()
}

func (s *scan) readAll(ctx context.Context, fail context.CancelCauseFunc) {
	var working sync.WaitGroup
	jobs := make(chan job, queuedJobs)
	for _, w := range s.workers {
		working.Go(func() {
			for j := range jobs {
				w.read(ctx, j)
				if w.records.Err() != nil {
					fail(w.records.Err())
				}
			}
		})
	}
	s.dispatch(ctx, jobs)
	close(jobs)
	working.Wait()
}

// dispatch walks the inputs, and opens each file for the workers.
func (s *scan) dispatch(ctx context.Context, jobs chan<- job) {
	segment := segmentFor(s.Chunkers)
	for e := range s.walker.Entries() {
		if ctx.Err() != nil {
			return
		}
		s.entries.Add(1)
		if !s.isMine(e) {
			continue
		}
		if !e.Kind.HasData() {
			s.passOver(ctx, e)
			continue
		}
		opened, err := e.Open()
		if err != nil {
			s.report(ctx, e.Path(), err)
			continue
		}
		f := &openFile{File: opened, entry: *e, tag: newTag(e.Input, 0, 0)}
		s.walked.Files++
		if e.Kind == walk.Regular {
			f.tag = s.files.add(e)
		}
		f.divide(ctx, segment, jobs)
	}
}

// segmentFor returns a size at whose multiples every chunker cuts, or 0.
func segmentFor(chunkers []chunk.Spec) int64 {
	const largest = 1 << 30
	grain := int64(walk.PieceBytes)
	for _, spec := range chunkers {
		if spec.Kind == chunk.Rabin {
			return 0
		}
		for step := grain; spec.Kind == chunk.Fixed && grain%spec.Size != 0; grain += step {
			if grain > largest {
				return 0
			}
		}
	}
	return (segmentBytes + grain - 1) / grain * grain
}

func (s *scan) passOver(ctx context.Context, e *walk.Entry) {
	switch t := &s.walked; e.Kind {
	case walk.Directory:
		t.Directories++
	case walk.HardLink:
		t.HardLinks++
		t.HardLinkBytes += uint64(e.Size())
	case walk.Symlink:
		t.Symlinks++
	case walk.Special:
		t.Special++
	case walk.Excluded:
		t.Excluded++
	case walk.OtherMount:
		t.OtherMounts++
	case walk.Repeated:
		if len(s.repeated) < maxProblems {
			s.repeated = append(s.repeated, e.Path())
		}
	default:
		s.report(ctx, e.Path(), e.Err)
	}
}

func (s *scan) report(ctx context.Context, path string, err error) {
	select {
	case s.problems <- NewProblem(path, err):
	case <-ctx.Done():
	}
}

// NewProblem describes the failure to read a file.
func NewProblem(path string, err error) Problem {
	problem := Problem{Path: terminal.Printable(path), Kind: Unreadable, Error: terminal.Printable(err.Error())}
	if errors.Is(err, walk.ErrChanged) {
		problem.Kind = Changed
	} else if walk.HasVanished(err) {
		problem.Kind = Vanished
	}
	return problem
}

func (s *scan) note(problem Problem) {
	totals := &s.result.Totals
	*map[Trouble]*uint64{Unreadable: &totals.Unreadable, Vanished: &totals.Vanished, Changed: &totals.Changed}[problem.Kind]++
	if len(s.result.Problems) < maxProblems {
		s.result.Problems = append(s.result.Problems, problem)
	}
	if s.Problem != nil {
		s.Problem(problem)
	}
}

// gather adds up what the walker and the workers counted.
func (s *scan) gather() *indexHead {
	result := s.result
	head := &indexHead{tail: s.Tail, saltCheck: s.salt.check}
	for _, spec := range s.Chunkers {
		head.chunkers = append(head.chunkers, chunkerHead{spec: spec})
	}
	result.Totals.add(&s.walked)
	for _, w := range s.workers {
		w.addTo(result, head, s.files)
	}
	head.totals = result.Totals
	s.shared.addTo(result)
	for _, path := range s.repeated {
		result.Warnings = append(result.Warnings, terminal.Printable(path)+" was reached twice, and counts once")
	}
	for _, input := range result.Inputs {
		if input.Bytes == 0 && len(result.Inputs) > 1 && len(result.Warnings) < maxProblems {
			result.Warnings = append(result.Warnings, terminal.Printable(input.Path)+" adds no data")
		}
	}
	return head
}

func noDataError(head *indexHead) error {
	if head.totals.Bytes > 0 {
		return fmt.Errorf("%w: every file is shorter than a block; use --tail keep, or a smaller --chunk", ErrNoData)
	}
	return fmt.Errorf("%w: the input is empty, or only holes; check the path and any --exclude", ErrNoData)
}
