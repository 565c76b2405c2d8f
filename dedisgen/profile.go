package dedisgen

import (
	"bytes"
	"context"
	"fmt"
	"sync"
	"time"

	"dedisbench/contentdist/payload"
	"dedisbench/dedisgen/chunk"
	"dedisbench/dedisgen/internal/fit"
	"dedisbench/internal/codec"
	"dedisbench/internal/mimic"
	"dedisbench/internal/units"
	"dedisbench/internal/walk"
)

const (
	maxSamples = 1_000_000
	// sampledContents gives the compression of what deduplication leaves to about 1%.
	sampledContents = 3500
)

// ProfileOptions describe a characterisation. Start from [DefaultProfileOptions].
type ProfileOptions struct {
	Selection
	// ChunkSize is the unit that the storage compresses.
	ChunkSize int64
	// Samples is the number of chunks to characterise, or 0 for all. A stream has all.
	Samples int
	// DedupUpTo is the most bytes that are read whole, beside the sample, to count duplicates.
	DedupUpTo int64
	Workers   int
	// Problem and Progress are as in a scan, but Progress may run on any goroutine.
	Problem  func(Problem)
	Progress func(Progress)
}

// DefaultProfileOptions returns SDGen's sample: 3,500 chunks of 32 KiB.
func DefaultProfileOptions() ProfileOptions {
	return ProfileOptions{ChunkSize: 32 << 10, Samples: 3500, DedupUpTo: 16 << 30, Workers: DefaultOptions().Workers}
}

func (o *ProfileOptions) validate() error {
	switch {
	case o.ChunkSize < mimic.MinChunkSize || o.ChunkSize > mimic.MaxChunkSize:
		return fmt.Errorf("--chunk-size %s is out of range; give %s to %s", units.FormatSize(o.ChunkSize), units.FormatSize(mimic.MinChunkSize), units.FormatSize(mimic.MaxChunkSize))
	case o.Samples < 0 || o.Samples > maxSamples:
		return fmt.Errorf("--samples is %d; give up to %d, or --full", o.Samples, maxSamples)
	case o.Workers < 1 || o.Workers > maxWorkers:
		return fmt.Errorf("--workers is %d; give 1 to %d", o.Workers, maxWorkers)
	}
	return nil
}

// profiling is the state of [Characterise].
type profiling struct {
	ProfileOptions
	result   *Characterisation
	pool     fit.Pool
	distinct contentSample

	// mutex guards what follows, and the calls of Progress.
	mutex sync.Mutex
	all   codec.Totals
}

// Characterise learns how the data under some paths compresses. Each file is cut from
// its start, as a file system does it. The error and the status are as for [Scan].
func Characterise(ctx context.Context, paths []string, options ProfileOptions) (*Characterisation, error) {
	if err := options.validate(); err != nil {
		return nil, err
	}
	walker, err := walk.New(paths, walk.Options(options.Selection))
	if err != nil {
		return nil, err
	}
	p := &profiling{ProfileOptions: options, result: &Characterisation{Heading: newHeading(), ChunkBytes: options.ChunkSize, Compression: []Compression{}}}
	var chunks int64
	if p.Samples > 0 && !walker.HasStream() {
		for run := range chunkRuns(ctx, walker, p.ChunkSize, func(string, error) {}) {
			chunks += run.end - run.first
		}
	}
	isFull := chunks <= int64(p.Samples)
	readsAll := isFull || chunks <= p.DedupUpTo/p.ChunkSize
	p.result.Chunks = uint64(chunks)
	if readsAll {
		if err := p.readAll(ctx, paths, isFull); err != nil {
			return nil, err
		}
	}
	if !isFull && p.result.Status != Failed {
		p.readSample(ctx, walker, chunks, readsAll)
	}
	if p.result.Status != Failed {
		p.result.conclude(p.finish(ctx), len(p.result.Problems) > 0)
	}
	return p.result, nil
}

func (p *profiling) characterise(sizer *codec.Sizer, data []byte) codec.Sizes {
	sizes := p.pool.Add(sizer, data)
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.all.Add(len(data), sizes)
	return sizes
}

// readAll counts the duplicates. With isFull, it characterises every chunk too.
func (p *profiling) readAll(ctx context.Context, paths []string, isFull bool) error {
	options := DefaultOptions()
	options.Selection = p.Selection
	options.Workers = p.Workers
	options.Problem = p.Problem
	options.Progress = p.Progress
	options.Chunkers = []chunk.Spec{{Kind: chunk.Fixed, Size: p.ChunkSize}}
	options.alsoCut = func() chunk.Cutter {
		sizer := codec.NewSizer()
		return &gatherer{block: make([]byte, p.ChunkSize), emit: func(data []byte) {
			measure := func() codec.Sizes { return sizer.Sizes(data) }
			if isFull {
				sizes := p.characterise(sizer, data)
				measure = func() codec.Sizes { return sizes }
			}
			p.distinct.offer(data, sampledContents, measure)
		}}
	}
	scanned, err := Scan(ctx, paths, options)
	if err != nil {
		return err
	}
	r := p.result
	r.Status = scanned.Status
	r.Error = scanned.Error
	r.Warnings = scanned.Warnings
	r.Problems = scanned.Problems
	if len(scanned.Chunkers) > 0 {
		r.Chunks = scanned.Chunkers[0].Blocks
		r.DedupRatio = scanned.Chunkers[0].DedupRatio
	}
	return nil
}

func (p *profiling) readSample(ctx context.Context, walker *walk.Walker, chunks int64, problemsKnown bool) {
	var working sync.WaitGroup
	sample := make(chan []byte, p.Workers)
	for range p.Workers {
		working.Go(func() {
			sizer := codec.NewSizer()
			for data := range sample {
				p.characterise(sizer, data)
			}
		})
	}
	fail := func(path string, err error) {
		if problem := NewProblem(path, err); !problemsKnown && len(p.result.Problems) < maxProblems {
			p.result.Problems = append(p.result.Problems, problem)
			if p.Problem != nil {
				p.Problem(problem)
			}
		}
	}
	numbers := drawChunks(chunks, p.Samples)
	passed := int64(0)
	began := time.Now()
	for run := range chunkRuns(ctx, walker, p.ChunkSize, fail) {
		for passed += run.end - run.first; len(numbers) > 0 && numbers[0] < passed && ctx.Err() == nil; numbers = numbers[1:] {
			if data, err := readChunk(run.entry, run.end-(passed-numbers[0]), p.ChunkSize); err == nil {
				sample <- data
			} else {
				fail(run.entry.Path(), err)
			}
			p.show(Progress{Step: "sampling", Unit: "chunks", Elapsed: time.Since(began), Done: uint64(p.Samples - len(numbers)), Total: uint64(p.Samples)})
		}
	}
	close(sample)
	working.Wait()
}

func (p *profiling) show(progress Progress) {
	if p.Progress != nil {
		p.Progress(progress)
	}
}

func (p *profiling) finish(ctx context.Context) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if p.all.Units == 0 {
		return fmt.Errorf("%w: nothing could be read; check the permissions", ErrNoData)
	}
	progress := Progress{Step: "calibrating", Unit: "classes"}
	began := time.Now()
	model, err := p.pool.Profile(ctx, int(p.ChunkSize), p.Workers, func(classes int) {
		p.mutex.Lock()
		defer p.mutex.Unlock()
		progress.Elapsed = time.Since(began)
		progress.Done++
		progress.Total = uint64(classes)
		p.show(progress)
	})
	if err != nil {
		return err
	}
	var file bytes.Buffer
	if err := model.Write(&file); err != nil {
		return err
	}
	r := p.result
	r.Characterised = p.all.Units
	r.Classes = len(model.Classes)
	r.Compression = codec.Savings(p.ChunkSize, &p.all, new(p.distinct.totals()), r.DedupRatio)
	r.Profile, err = payload.ReadProfile(&file, "a new profile")
	return err
}
