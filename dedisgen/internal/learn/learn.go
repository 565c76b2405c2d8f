// Package learn makes the twin of some real data, from one read of it.
//
// [Twin] takes three steps:
//
//  1. A scan counts the duplicates at every unit, while package measure samples the units.
//  2. The samples are compressed. Meanwhile package solve finds patterns of copies with those savings.
//  3. Package solve gives those patterns classes that compress as the samples did.
package learn

import (
	"context"
	"math"
	"time"

	"dedisbench/dedisgen/internal/findings"
	"dedisbench/dedisgen/internal/learn/measure"
	"dedisbench/dedisgen/internal/learn/solve"
	"dedisbench/dedisgen/internal/scan"
	"dedisbench/internal/twin"
	"dedisbench/internal/walk"
)

// Options describe the learning of a twin. Start from [DefaultOptions].
// Users see this type as dedisgen.TwinOptions.
type Options struct {
	scan.Selection
	// Memory is the most bytes for the scan. The samples take up to 256 MiB beside it. Fingerprints
	// that do not fit go to a file in TempDir.
	Memory  int64
	TempDir string
	// Workers is the number of goroutines that read and compress.
	Workers int
	// Problem and Progress are as in a scan.
	Problem  func(walk.Problem)
	Progress func(findings.Progress)
}

// DefaultOptions returns the resources of a default scan.
func DefaultOptions() Options {
	defaults := scan.DefaultOptions()
	return Options{Memory: defaults.Memory, TempDir: defaults.TempDir, Workers: defaults.Workers}
}

func (o *Options) forScan() scan.Options {
	options := scan.DefaultOptions()
	options.Selection = o.Selection
	options.Chunkers = measure.Chunkers()
	options.Memory = o.Memory
	options.TempDir = o.TempDir
	options.Workers = o.Workers
	options.Problem = o.Problem
	options.Progress = o.Progress
	return options
}

// Twin learns the twin of the data under the paths. An error means that the request was refused. Any
// other failure is in the result's status.
func Twin(ctx context.Context, paths []string, options Options) (*findings.Learned, error) {
	began := time.Now()
	meter := measure.NewMeter()
	scanned, err := scan.Run(ctx, paths, options.forScan(), scan.Extras{OnlyCutter: meter.NewCutter, Counted: meter.Count})
	if err != nil {
		return nil, err
	}
	result := &findings.Learned{Heading: scanned.Heading, Totals: scanned.Totals, Problems: scanned.Problems, Units: []findings.UnitSaving{}}
	if findings.EndedEarly(scanned.Status) || scanned.Chunkers[0].Blocks == 0 {
		return result, nil
	}

	duplicates := duplicatesOf(scanned, meter)
	patterns := make(chan solve.Fit, 1)
	go func() { patterns <- solve.FitPatterns(duplicates) }()
	compression, err := meter.Compression(ctx, options.Workers)
	if err == nil {
		fit := <-patterns
		stored := solve.FitClasses(fit, duplicates, compression)
		describe(result, fit, duplicates, compression)
		result.Warnings = append(result.Warnings, warningsOfCompression(stored)...)
	}
	findings.Conclude(&result.Heading, err, result.Totals.Problems() > 0)
	findings.SetTimes(&result.Heading, began)
	return result, nil
}

func duplicatesOf(scanned *findings.Result, meter *measure.Meter) *solve.Duplicates {
	d := &solve.Duplicates{
		Source:     twin.Source{Bytes: scanned.Totals.Bytes, Tally: scanned.Chunkers[0].Distribution.Tally()},
		ZeroBlocks: meter.ZeroBytes(0) / twin.BlockBytes,
	}
	for i, chunker := range twin.Chunkers() {
		millionths := uint64(math.Round(scanned.Chunkers[i].SavedPct * 10_000))
		saving := twin.Saving{Chunker: chunker, Millionths: millionths}
		d.Savings = append(d.Savings, saving)
		if !chunker.IsSDFS {
			d.Source.Savings = append(d.Source.Savings, saving)
		}
	}
	for level := range twin.AlignedLevel + 1 {
		d.ZeroShares[level] = float64(meter.ZeroBytes(level)) / float64(scanned.Chunkers[level].Bytes)
	}
	return d
}
