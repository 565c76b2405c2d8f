// Package profile learns how real data compresses, so that synthetic data can mimic it.
//
// [Characterise] takes up to four steps:
//
//  1. It counts the chunks, from the sizes and holes of the files alone.
//  2. Unless there is too much data, it scans all of it, to count the duplicates and to sample
//     the contents that deduplication would store.
//  3. It reads an even sample of the chunks, and characterises each. If all chunks are
//     wanted, step 2 has done this already.
//  4. It has package fit turn the characterised chunks into a profile.
package profile

import (
	"bytes"
	"context"
	"fmt"
	"sync"
	"time"

	"dedisbench/contentdist/payload"
	"dedisbench/dedisgen/chunk"
	"dedisbench/dedisgen/internal/findings"
	"dedisbench/dedisgen/internal/fit"
	"dedisbench/dedisgen/internal/scan"
	"dedisbench/internal/codec"
	"dedisbench/internal/mimic"
	"dedisbench/internal/units"
	"dedisbench/internal/walk"
)

const maxSamples = 1_000_000

// Options describe a characterisation. Start from [DefaultOptions].
// Users see this type as dedisgen.ProfileOptions.
type Options struct {
	scan.Selection
	// ChunkSize is the unit that the storage compresses.
	ChunkSize int64
	// Samples is the number of chunks to characterise, or 0 for all. If an input is a stream,
	// all are characterised.
	Samples int
	// DedupUpTo is a number of bytes. If there is no more data than that, all of it is read to
	// count its duplicates too.
	DedupUpTo int64
	// Workers is the number of goroutines that read and compress.
	Workers int
	// Problem and Progress are as in a scan, but Progress may run on any goroutine.
	Problem  func(walk.Problem)
	Progress func(findings.Progress)
}

// DefaultOptions returns the sample that SDGen takes: 3,500 chunks of 32 KiB.
func DefaultOptions() Options {
	return Options{ChunkSize: 32 << 10, Samples: 3500, DedupUpTo: 16 << 30, Workers: scan.DefaultOptions().Workers}
}

func (o *Options) validate() error {
	switch {
	case o.ChunkSize < mimic.MinChunkSize || o.ChunkSize > mimic.MaxChunkSize:
		return fmt.Errorf("--chunk-size %s is out of range; give %s to %s",
			units.FormatSize(o.ChunkSize), units.FormatSize(mimic.MinChunkSize), units.FormatSize(mimic.MaxChunkSize))
	case o.Samples < 0 || o.Samples > maxSamples:
		return fmt.Errorf("--samples is %d; give up to %d, or --full", o.Samples, maxSamples)
	}
	return scan.ValidateWorkers(o.Workers)
}

// profiler is the state of [Characterise].
type profiler struct {
	Options
	result   *findings.Characterisation
	pool     fit.Pool
	distinct contentSample

	// mutex guards characterised, and the calls of Progress while calibrating.
	mutex         sync.Mutex
	characterised codec.Totals
}

// Characterise learns how the data under the paths compresses. An error means that the request
// was refused. Any other failure is in the result's status.
func Characterise(ctx context.Context, paths []string, options Options) (*findings.Characterisation, error) {
	if err := options.validate(); err != nil {
		return nil, err
	}
	walker, err := walk.New(paths, options.Selection)
	if err != nil {
		return nil, err
	}
	result := &findings.Characterisation{
		Heading:     findings.NewHeading(),
		ChunkBytes:  options.ChunkSize,
		Compression: []codec.Saving{},
	}
	p := &profiler{Options: options, result: result}

	// A stream can be read only once, so it can be neither counted beforehand nor sampled.
	var chunks int64
	if p.Samples > 0 && !walker.HasStream() {
		chunks = countChunks(ctx, walker, p.ChunkSize)
	}
	result.Chunks = uint64(chunks)
	wantsEveryChunk := chunks <= int64(p.Samples)
	scansAll := wantsEveryChunk || chunks <= p.DedupUpTo/p.ChunkSize
	if scansAll {
		if err := p.scanAll(ctx, paths, wantsEveryChunk); err != nil {
			return nil, err
		}
		if result.Status == findings.Failed {
			return result, nil
		}
	}
	if !wantsEveryChunk {
		onProblem := p.addProblem
		if scansAll {
			onProblem = ignoreProblem // The scan has reported them.
		}
		p.readSample(ctx, walker, chunks, onProblem)
	}
	err = p.calibrate(ctx)
	findings.Conclude(&result.Heading, err, len(result.Problems) > 0)
	return result, nil
}

// characterise adds a chunk to those that the profile is made from, and returns its compressed sizes.
func (p *profiler) characterise(sizer *codec.Sizer, data []byte) codec.Sizes {
	sizes := p.pool.Add(sizer, data)
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.characterised.Add(len(data), sizes)
	return sizes
}

// scanAll reads all data, counts its duplicates, and samples its different contents.
func (p *profiler) scanAll(ctx context.Context, paths []string, wantsEveryChunk bool) error {
	options := scan.DefaultOptions()
	options.Selection = p.Selection
	options.Workers = p.Workers
	options.Problem = p.Problem
	options.Progress = p.Progress
	options.Chunkers = []chunk.Spec{{Kind: chunk.Fixed, Size: p.ChunkSize}}
	newCutter := func() chunk.Cutter {
		sizer := codec.NewSizer()
		return newBlockCutter(p.ChunkSize, func(data []byte) {
			if wantsEveryChunk {
				sizes := p.characterise(sizer, data)
				p.distinct.offer(data, func() codec.Sizes { return sizes })
			} else {
				p.distinct.offer(data, func() codec.Sizes { return sizer.Sizes(data) })
			}
		})
	}
	scanned, err := scan.Run(ctx, paths, options, scan.Extras{ExtraCutter: newCutter})
	if err != nil {
		return err
	}
	p.result.Status = scanned.Status
	p.result.Error = scanned.Error
	p.result.Warnings = scanned.Warnings
	p.result.Problems = scanned.Problems
	if len(scanned.Chunkers) > 0 {
		p.result.Chunks = scanned.Chunkers[0].Blocks
		p.result.DedupRatio = scanned.Chunkers[0].DedupRatio
	}
	return nil
}

// readSample characterises p.Samples of the chunks.
func (p *profiler) readSample(ctx context.Context, walker *walk.Walker, chunks int64, onProblem problemFunc) {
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
	// The chunks of all files are numbered in the order of the walk.
	wanted := drawChunks(chunks, p.Samples)
	var chunksBefore int64
	var done int
	began := time.Now()
	for found := range chunkRanges(ctx, walker, p.ChunkSize, onProblem) {
		for done < len(wanted) && wanted[done] < chunksBefore+found.count() && ctx.Err() == nil {
			data, err := readChunk(found.entry, found.first+wanted[done]-chunksBefore, p.ChunkSize)
			if err != nil {
				onProblem(found.entry.Path(), err)
			} else {
				sample <- data
			}
			p.showProgress("sampling", "chunks", began, done, p.Samples)
			done++
		}
		chunksBefore += found.count()
	}
	close(sample)
	working.Wait()
}

func (p *profiler) addProblem(path string, err error) {
	if len(p.result.Problems) >= findings.MaxProblems {
		return
	}
	problem := walk.NewProblem(path, err)
	p.result.Problems = append(p.result.Problems, problem)
	if p.Problem != nil {
		p.Problem(problem)
	}
}

func (p *profiler) showProgress(step, unit string, began time.Time, done, total int) {
	if p.Progress != nil {
		p.Progress(findings.Progress{
			Step: step, Unit: unit, Elapsed: time.Since(began), Done: uint64(done), Total: uint64(total),
		})
	}
}

// calibrate makes the profile from the characterised chunks, and completes the result.
func (p *profiler) calibrate(ctx context.Context) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if p.characterised.Units == 0 {
		return fmt.Errorf("%w: nothing could be read; check the permissions", findings.ErrNoData)
	}
	began := time.Now()
	var done int
	fitted, err := p.pool.Profile(ctx, int(p.ChunkSize), p.Workers, func(classes int) {
		p.mutex.Lock()
		defer p.mutex.Unlock()
		done++
		p.showProgress("calibrating", "classes", began, done, classes)
	})
	if err != nil {
		return err
	}
	// Package payload makes its profiles only from files, so this one goes through a file in memory.
	var file bytes.Buffer
	if err := fitted.Write(&file); err != nil {
		return err
	}
	distinct := p.distinct.totals()
	p.result.Characterised = p.characterised.Units
	p.result.Classes = len(fitted.Classes)
	p.result.Compression = codec.Savings(p.ChunkSize, &p.characterised, &distinct, p.result.DedupRatio)
	p.result.Profile, err = payload.ReadProfile(&file, "a new profile")
	return err
}
