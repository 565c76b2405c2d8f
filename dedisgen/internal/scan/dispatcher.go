package scan

import (
	"context"
	"math"
	"time"

	"dedisbench/dedisgen/chunk"
	"dedisbench/dedisgen/internal/count"
	"dedisbench/dedisgen/internal/findings"
	"dedisbench/internal/walk"
)

const (
	// usualJobBytes is about how much of a large file one worker takes at a time.
	usualJobBytes = 16 << 20
	// wholeFile is the size of a job that takes a file of any length.
	wholeFile = math.MaxInt64
)

// dispatcher walks the inputs, and turns each file into jobs for the workers.
type dispatcher struct {
	walker   *walk.Walker
	common   *common
	share    Share
	jobBytes int64

	// Others may read what follows only when run has returned.
	totals findings.Totals
	census *census
	// repeated holds the paths that were reached a second time.
	repeated []string
}

func newDispatcher(walker *walk.Walker, options *Options, extras Extras, common *common) *dispatcher {
	d := &dispatcher{
		walker:   walker,
		common:   common,
		share:    Share{Rank: 0, Ranks: 1},
		jobBytes: jobBytesFor(options.Chunkers),
		census:   newCensus(time.Now()),
	}
	if extras.Share != nil {
		d.share = *extras.Share
	}
	return d
}

// jobBytesFor returns a size at whose multiples every chunker cuts. Dividing a file there
// does not change its chunks.
func jobBytesFor(chunkers []chunk.Spec) int64 {
	const largest = 1 << 30
	// The loop raises this to the least common multiple of a read and all block sizes.
	multiple := int64(walk.PieceBytes)
	for _, spec := range chunkers {
		if spec.Kind == chunk.Rabin {
			return wholeFile // Each cut depends on the one before it.
		}
		if spec.Kind != chunk.Fixed {
			continue
		}
		for step := multiple; multiple%spec.Size != 0; multiple += step {
			if multiple > largest {
				return wholeFile
			}
		}
	}
	return (usualJobBytes + multiple - 1) / multiple * multiple
}

// estimateBytes returns about how much the scan will read, or 0 if that cannot be known.
func (d *dispatcher) estimateBytes(ctx context.Context) uint64 {
	if d.walker.HasStream() {
		return 0
	}
	return d.walker.EstimateBytes(ctx) / uint64(max(1, d.share.Ranks))
}

func (d *dispatcher) run(ctx context.Context, jobs chan<- job) {
	for entry := range d.walker.Entries() {
		if ctx.Err() != nil {
			return
		}
		d.common.entriesSeen.Add(1)
		if !d.share.has(entry) {
			continue
		}
		if entry.Kind.HasData() {
			d.open(ctx, entry, jobs)
		} else {
			d.passOver(ctx, entry)
		}
	}
}

func (d *dispatcher) open(ctx context.Context, entry *walk.Entry, jobs chan<- job) {
	opened, err := entry.Open()
	if err != nil {
		d.common.report(ctx, entry.Path(), err)
		return
	}
	d.totals.Files++
	file := &openFile{File: opened, entry: *entry, tag: count.NewTag(entry.Input, count.NoExtension, 0)}
	if entry.Kind == walk.Regular {
		file.tag = d.census.add(entry)
	}
	file.queueJobs(ctx, d.jobBytes, jobs)
}

// passOver counts an entry that has no data to read.
func (d *dispatcher) passOver(ctx context.Context, entry *walk.Entry) {
	switch entry.Kind {
	case walk.Directory:
		d.totals.Directories++
	case walk.HardLink:
		d.totals.HardLinks++
		d.totals.HardLinkBytes += uint64(entry.Size())
	case walk.Symlink:
		d.totals.Symlinks++
	case walk.Special:
		d.totals.Special++
	case walk.Excluded:
		d.totals.Excluded++
	case walk.OtherMount:
		d.totals.OtherMounts++
	case walk.Repeated:
		if len(d.repeated) < findings.MaxProblems {
			d.repeated = append(d.repeated, entry.Path())
		}
	default:
		d.common.report(ctx, entry.Path(), entry.Err)
	}
}
