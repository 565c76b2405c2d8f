package assess

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"time"

	"dedisbench/internal/hdr"
	"dedisbench/internal/probe"
	"dedisbench/internal/units"
	"dedisbench/ioengine"
	"dedisbench/report"
)

// Deletion returns the counts and times of the removal of files that held so many bytes. If that is not
// known, it is 0, and [Conclude] may find out.
func Deletion(deletion ioengine.Deletion, bytes int64) report.Phase {
	latency := SummariseWithCounts(hdr.Of(deletion.Removals...))
	files := uint64(len(deletion.Removals))
	seconds := deletion.Elapsed.Seconds()
	return report.Phase{
		Started:      deletion.Started.UTC(),
		Seconds:      seconds,
		FlushSeconds: deletion.Flush.Seconds(),
		Delete: &report.Operations{
			Ops:            files,
			Bytes:          uint64(bytes),
			IOPS:           float64(files) / seconds,
			BytesPerSecond: float64(bytes) / seconds,
			Latency:        latency,
			Service:        latency,
		},
	}
}

// Reclaimed returns the system's account of a phase that started at some time. [Conclude] adds what the
// data allowed.
func Reclaimed(before, after *probe.Reading, started time.Time) *report.Reclaimed {
	reclaimed := new(report.Reclaimed)
	reclaimed.PhysicalBytes, reclaimed.DataBytes = after.FreedSince(before)
	hasReturned := func(bytes *int64) bool { return bytes != nil && *bytes > 0 }
	if !after.IsUnsettled && (hasReturned(reclaimed.PhysicalBytes) || hasReturned(reclaimed.DataBytes)) {
		reclaimed.ReturnSeconds = after.StillSince.Sub(started).Seconds()
	}
	return reclaimed
}

// reclaimedAt returns the figures that end with the reading with an index, or nil.
func (c *conclusion) reclaimedAt(index int) *report.Reclaimed {
	if index >= len(c.Readings) || c.Readings[index].Phase == 0 {
		return nil
	}
	return c.result.Phases[c.Readings[index].Phase-1].Reclaimed
}

// describeReclaimed sets what each phase freed of the data beside the space that returned.
func (c *conclusion) describeReclaimed(ctx context.Context, counted remainsByPoint) {
	for i := 1; i < len(c.Readings); i++ {
		reclaimed := c.reclaimedAt(i)
		if reclaimed == nil || c.Readings[i-1].Records == 0 {
			continue
		}
		before := c.contentsAt(ctx, &c.Readings[i-1], counted)
		after := c.contentsAt(ctx, &c.Readings[i], counted)
		if !before.IsKnown() || !after.IsKnown() {
			continue
		}
		reclaimed.LogicalBytes = new(int64(before.Bytes - after.Bytes))
		reclaimed.AllowedBytes = new(int64(math.Round(before.DistinctBytes() - after.DistinctBytes())))
		// An ordinary file system frees only whole blocks of its own, which the prediction does not know of.
		const usualBlockBytes = 4096
		mayFreeParts := storesAsItIs(&after.Scheme) && !after.IsEmpty && c.Grain.Granule%usualBlockBytes != 0
		if before.IsPredicted() && after.IsPredicted() && !mayFreeParts {
			reclaimed.ExpectedDataBytes = new(int64(math.Round(before.Prediction.Data - after.Prediction.Data)))
		}
		phase := &c.result.Phases[c.Readings[i].Phase-1]
		if phase.Delete != nil {
			phase.Delete.Bytes = uint64(before.Bytes)
			phase.Delete.BytesPerSecond = before.Bytes / phase.Seconds
		}
		c.warnOfKeptSpace(phase.Name, reclaimed)
	}
}

// warnOfKeptSpace finds a system that has returned far less than the data allowed.
func (c *conclusion) warnOfKeptSpace(phase string, reclaimed *report.Reclaimed) {
	const leastJudged = 1 << 20
	returned := cmp.Or(reclaimed.DataBytes, reclaimed.PhysicalBytes)
	expected := reclaimed.ExpectedDataBytes
	if returned == nil || expected == nil || *expected < leastJudged || *returned > *expected/2 {
		return
	}
	remedy := "it may free only whole extents, keep snapshots, or wait for a garbage collection, which --after can start"
	// The advice for a device would erase it.
	if c.Traits.Reclaim != "" && c.result.Target.Kind == string(ioengine.Directory) {
		remedy = c.Traits.Reclaim + " in --after"
	}
	c.warnOnce(spaceNotReturned, phase, fmt.Sprintf("%s returned under half of the %s that it should have; %s",
		c.Traits.Name, units.FormatSize(*expected), remedy))
}
