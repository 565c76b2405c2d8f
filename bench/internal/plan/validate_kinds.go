package plan

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"dedisbench/accessgen"
	"dedisbench/bench/internal/replay"
	"dedisbench/bench/internal/source"
	"dedisbench/internal/units"
	"dedisbench/ioengine"
)

// This file checks mixed sizes, discards, deletion and traces.

const (
	minSpeed = 1e-3
	maxSpeed = 1e9
)

func (p *Phase) validateMixedSizes() error {
	if len(p.Sizes) == 0 {
		return nil
	}
	if len(p.Sizes) > source.MaxSizes {
		return fmt.Errorf("--block-size has %d sizes; give at most %d", len(p.Sizes), source.MaxSizes)
	}
	var allPct float64
	isListed := map[int64]bool{}
	for _, size := range p.Sizes {
		name := units.FormatSize(size.Bytes)
		switch {
		case size.Bytes < source.MinDedupUnit || size.Bytes > source.MaxLength:
			return errBlockSizeRange(size.Bytes)
		case isListed[size.Bytes]:
			return fmt.Errorf("--block-size has %s twice; give each size once", name)
		case !(size.Pct > 0):
			return fmt.Errorf("--block-size gives %s no share; leave that size out", name)
		}
		isListed[size.Bytes] = true
		allPct += size.Pct
	}
	// This lets thirds be written as 33.3.
	const rounding = 0.15
	switch {
	case math.Abs(allPct-100) > rounding:
		return fmt.Errorf("the shares in --block-size add up to %.6g%%; make them 100", allPct)
	case p.BlockSize < source.MinDedupUnit:
		return fmt.Errorf("the sizes in --block-size have only %d bytes as a common divisor; use multiples of 512", p.BlockSize)
	case p.RW == Backup:
		return errors.New("a backup has one size of request; give --block-size one size")
	}
	return nil
}

func (p *Phase) validateDiscards(spec *Spec) error {
	switch {
	case p.DiscardPct > 0 && !slices.Contains([]RW{Write, Read, Mixed}, p.RW):
		return fmt.Errorf("--discard-pct mixes discards among reads and writes, and --rw is %s; leave out one of them", p.RW)
	case p.DiscardPct > 0 && p.hasOwnRates():
		return errors.New("--read-rate and --write-rate leave no room for --discard-pct; use --rate and --read-pct")
	case p.readPct()+p.DiscardPct > 100+pctRounding:
		return fmt.Errorf("--read-pct %v and --discard-pct %v add up to over 100; lower one of them", p.ReadPct, p.DiscardPct)
	case p.discardPct() > 0 && !p.hasWrites() && p.warmup() > 0:
		return errors.New("a warm-up would discard the data, and leave the phase only holes; leave it out, or mix in writes with --rw write --discard-pct")
	case p.erases() && spec.HoldRatio:
		return errors.New("--hold-ratio cannot keep the duplicates of data that is discarded or deleted; leave it out")
	}
	return nil
}

func (p *Phase) validateDelete(spec *Spec, isLast bool) error {
	switch {
	case p.RW != Delete:
		return nil
	case spec.Engine == ioengine.Null:
		return errors.New("the null engine makes no files to delete; choose another --engine")
	case p.Rate != 0 || p.hasUnmeasuredLoad():
		return errors.New("--rw delete removes the files once; leave out --rate, warm-up and cool-down")
	case isLast && (spec.Keep || spec.Manifest != ""):
		return errors.New("--rw delete leaves no data to keep; leave out --keep and --manifest. To remove kept data, use \"dedisbench clean\"")
	}
	return nil
}

func (p *Phase) validateTrace(spec *Spec, procs int) error {
	trace := p.Trace
	hasOwnWorkload := p.RW != Write || p.Access != accessgen.Sequential || p.DiscardPct != 0 || len(p.Sizes) > 0
	isPowerOfTwo := trace.Alignment&(trace.Alignment-1) == 0
	switch {
	case !p.isTrace():
		return nil
	case hasOwnWorkload || p.Amount != 0 || p.Rate != 0 || p.hasUnmeasuredLoad():
		return errors.New("a trace has its own operations and times; leave out --rw, --access, the shares, several sizes, --amount, --rate, warm-up and cool-down")
	case procs > 1 || p.Workers > 1 || spec.Ranks.Size > 1:
		return errors.New("one worker replays a trace, to keep its order; use one target, rank and process, and --iodepth for concurrency, or make it a stream")
	case spec.HoldRatio || spec.Prefill == PrefillTree:
		return errors.New("a trace has a layout of its own; leave out --hold-ratio and --prefill tree")
	case !isPowerOfTwo || trace.Alignment < 0 || trace.Alignment > replay.LargestExtent:
		return errors.New("with a trace, --block-size widens the requests to whole blocks; give a power of two up to 1MiB, or leave it out")
	case trace.Speed == 0 || math.IsInf(trace.Speed, 1):
		return nil
	}
	return within("--speed", trace.Speed, minSpeed, maxSpeed)
}
