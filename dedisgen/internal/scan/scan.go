// Package scan reads real data once, and counts its duplicates for any number of chunkers.
//
//	dispatcher --jobs--> workers --records--> extsort.Store --sorted records--> package count
//
// The dispatcher is one goroutine that walks the inputs, opens each file and divides it into
// jobs. The workers read, cut and fingerprint. Meanwhile the calling goroutine only reports
// progress and problems, so it can still return when a read hangs.
//
// [Run] does all of it. A caller that must act between the steps calls [New], [Scan.Read]
// and [Scan.Count]. [Trace] takes the fingerprints from a block trace instead.
package scan

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"dedisbench/dedisgen/internal/count"
	"dedisbench/dedisgen/internal/extsort"
	"dedisbench/dedisgen/internal/findings"
	"dedisbench/dedisgen/internal/index"
	"dedisbench/internal/terminal"
	"dedisbench/internal/walk"
)

const (
	// queuedJobs is the length of the queue of jobs, and so bounds the number of open files.
	queuedJobs       = 128
	progressInterval = 200 * time.Millisecond
)

// Run scans the paths. An error means that the scan was refused. Any other failure is in the
// result's status.
func Run(ctx context.Context, paths []string, options Options, extras Extras) (*findings.Result, error) {
	s, err := New(paths, options, extras)
	if err != nil {
		return nil, err
	}
	s.Read(ctx)
	return s.Count(ctx)
}

// Scan is a scan under way.
type Scan struct {
	options    Options
	extras     Extras
	salt       index.Salt
	store      *extsort.Store
	dispatcher *dispatcher
	workers    []*worker
	common     *common

	// Only the calling goroutine uses these two.
	result  *findings.Result
	errRead error
}

// common is what the dispatcher and all workers write to at once.
type common struct {
	entriesSeen atomic.Uint64
	bytesRead   atomic.Uint64
	extents     sharedExtents
	problems    chan walk.Problem
}

// report hands a problem to the calling goroutine.
func (c *common) report(ctx context.Context, path string, err error) {
	select {
	case c.problems <- walk.NewProblem(path, err):
	case <-ctx.Done():
	}
}

// New checks the paths and the options, and reserves the memory. The caller must go on with
// Read and Count, or else call Abandon.
func New(paths []string, options Options, extras Extras) (*Scan, error) {
	if err := options.validate(len(paths)); err != nil {
		return nil, err
	}
	s := &Scan{
		options: options,
		extras:  extras,
		common:  &common{problems: make(chan walk.Problem)},
		result:  findings.NewResult(paths),
	}
	s.result.Tail = options.Tail
	walker, err := walk.New(paths, options.Selection)
	if err != nil {
		return nil, err
	}
	s.dispatcher = newDispatcher(walker, &options, extras, s.common)
	if s.salt, err = index.NewSalt(options.Salt); err != nil {
		return nil, err
	}
	workers, memory := options.divideMemory()
	if s.store, err = extsort.NewStore(memory, workers, options.TempDir); err != nil {
		return nil, err
	}
	for i := range workers {
		s.workers = append(s.workers, newWorker(&options, extras, s.common, s.salt, s.store.Buffer(i)))
	}
	return s, nil
}

// Abandon releases a scan that will not be read.
func (s *Scan) Abandon() { s.store.Close() }

// Activity returns a number that grows for as long as Read gets on. Any goroutine may call it.
func (s *Scan) Activity() uint64 { return s.common.bytesRead.Load() + s.common.entriesSeen.Load() }

// SawSharedExtents reports whether the file system marked any extent as shared. Call it only
// after a scan that did not end early.
func (s *Scan) SawSharedExtents() bool { return s.common.extents.sharing.Bytes > 0 }

// Read reads and fingerprints all data. Count reports any failure.
func (s *Scan) Read(ctx context.Context) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	done := make(chan struct{})
	go func() {
		s.runWorkers(ctx, cancel)
		close(done)
	}()
	s.reportUntil(ctx, done)
	if ctx.Err() == nil {
		return
	}
	s.errRead = ctx.Err()
	if cause := context.Cause(ctx); errors.Is(cause, extsort.ErrSpill) {
		s.errRead = cause
	}
	// A worker may hang in a read, so nobody waits for it. The store must outlive it all the same.
	go func() {
		<-done
		s.store.Close()
	}()
}

func (s *Scan) runWorkers(ctx context.Context, fail context.CancelCauseFunc) {
	var working sync.WaitGroup
	jobs := make(chan job, queuedJobs)
	for _, w := range s.workers {
		working.Go(func() {
			for next := range jobs {
				w.do(ctx, next)
				if err := w.records.Err(); err != nil {
					fail(err)
				}
			}
		})
	}
	s.dispatcher.run(ctx, jobs)
	close(jobs)
	working.Wait()
}

// reportUntil passes on problems and progress until the workers are done or ctx ends.
func (s *Scan) reportUntil(ctx context.Context, done <-chan struct{}) {
	showProgress := s.options.Progress
	var totalBytes atomic.Uint64
	if showProgress != nil {
		go func() { totalBytes.Store(s.dispatcher.estimateBytes(ctx)) }()
	}
	ticker := time.NewTicker(progressInterval)
	defer ticker.Stop()
	for ctx.Err() == nil {
		select {
		case problem := <-s.common.problems:
			s.addProblem(problem)
		case <-ticker.C:
			if showProgress != nil {
				showProgress(findings.Progress{
					Step:    "reading",
					Elapsed: time.Since(s.result.Started),
					Done:    s.common.bytesRead.Load(),
					Total:   totalBytes.Load(),
				})
			}
		case <-ctx.Done():
			return
		case <-done:
			return
		}
	}
}

func (s *Scan) addProblem(problem walk.Problem) {
	switch problem.Kind {
	case walk.Vanished:
		s.result.Totals.Vanished++
	case walk.Changed:
		s.result.Totals.Changed++
	default:
		s.result.Totals.Unreadable++
	}
	if len(s.result.Problems) < findings.MaxProblems {
		s.result.Problems = append(s.result.Problems, problem)
	}
	if s.options.Problem != nil {
		s.options.Problem(problem)
	}
}

// Count counts what Read has fingerprinted, and releases the scan. It returns as [Run] does.
func (s *Scan) Count(ctx context.Context) (*findings.Result, error) {
	result := s.result
	if s.errRead != nil {
		result.Totals.Bytes = s.common.bytesRead.Load()
		findings.Finish(result, s.errRead)
		return result, nil
	}
	defer s.store.Close()

	header := s.addUp()
	s.addWarnings()
	options := s.options.Output
	// One rank may well have no data, and the merge needs its index all the same.
	if header.Chunks() == 0 && s.extras.Share == nil {
		if result.Totals.Problems() == 0 {
			return nil, count.NoDataError(&result.Totals)
		}
		options.SaveIndex = nil
	}
	tallies, err := count.Records(ctx, s.drain, header, options, result)
	result.SpilledBytes = s.store.SpilledBytes()
	if err == nil {
		result.Files = s.dispatcher.census.finish(tallies)
	}
	findings.Finish(result, err)
	return result, nil
}

// drain passes all records to emit, in order.
func (s *Scan) drain(ctx context.Context, emit func(*extsort.Record) error) error {
	if s.extras.Counted == nil {
		return s.store.Drain(ctx, emit)
	}
	return s.store.Drain(ctx, func(record *extsort.Record) error {
		s.extras.Counted(count.Tag(record.Tag()).Chunker(), record.Content, record.Count())
		return emit(record)
	})
}

// addUp adds the counts of the dispatcher and the workers to the result, and returns the
// header that describes the records.
func (s *Scan) addUp() *index.Header {
	result := s.result
	header := &index.Header{Tail: s.options.Tail, SaltCheck: s.salt.Check}
	for _, spec := range s.options.Chunkers {
		header.Chunkers = append(header.Chunkers, index.Chunker{Spec: spec})
	}
	findings.AddTotals(&result.Totals, &s.dispatcher.totals)
	for _, w := range s.workers {
		findings.AddTotals(&result.Totals, &w.totals)
		for input, bytes := range w.bytesByInput {
			result.Inputs[input].Bytes += bytes
		}
		header.AddChunks(w.chunkers)
		s.dispatcher.census.addFragments(w.byFragments[:])
	}
	header.Totals = result.Totals
	result.SharedBytes = min(s.common.extents.sharing.SharedBytes(), result.Totals.Bytes)
	return header
}

func (s *Scan) addWarnings() {
	result := s.result
	if s.common.extents.isFull {
		result.Warnings = append(result.Warnings,
			"the files share too many extents to follow them all, so more is already shared than is stated")
	}
	for _, path := range s.dispatcher.repeated {
		result.Warnings = append(result.Warnings, terminal.Printable(path)+" was reached twice, and counts once")
	}
	for _, input := range result.Inputs {
		if input.Bytes == 0 && len(result.Inputs) > 1 && len(result.Warnings) < findings.MaxProblems {
			result.Warnings = append(result.Warnings, terminal.Printable(input.Path)+" adds no data")
		}
	}
}
