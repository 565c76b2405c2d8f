package assess

import (
	"context"
	"slices"

	"dedisbench/bench/internal/blockmap"
	"dedisbench/bench/internal/wait"
	"dedisbench/internal/packing"
	"dedisbench/internal/sysinfo"
	"dedisbench/report"
)

const (
	// alwaysCountedPieces is the largest data set whose remains are counted though nothing needs them.
	alwaysCountedPieces = 1 << 20
	// countedReadings is the number of readings of space, beside the last, at which the remains
	// are counted. Each count is a pass over the data set.
	countedReadings = 8
)

// point is the state of the target after so many records, as a system with some scheme stores it.
type point struct {
	records int
	scheme  packing.Scheme
}

// remains is what lay on the target at a point.
type remains struct {
	// holding is nil unless writes overwrote each other.
	holding    *report.Holding
	isEmpty    bool
	prediction packing.Prediction
}

type remainsByPoint map[point]remains

// pointOf returns the state of the target at a reading.
func (c *conclusion) pointOf(reading *SpaceReading) point {
	at := point{records: reading.Records, scheme: c.Traits.Scheme}
	// Nothing tells what a user's hook does. But if it left shared extents, it has deduplicated.
	hasSharedExtents := reading.Gain.Dedup.To < reading.Gain.Dedup.From
	if c.Traits.SharesOffline && reading.Commands > 0 && hasSharedExtents {
		at.scheme.Dedups = true
	}
	return at
}

func storesAsItIs(scheme *packing.Scheme) bool {
	return scheme.Family == packing.Plain && !scheme.Saves()
}

func (p *point) needsPrediction() bool { return p.scheme.IsKnown() && !storesAsItIs(&p.scheme) }

// countRemains describes the target at its readings of space, and in the end.
func (c *conclusion) countRemains(ctx context.Context) (remainsByPoint, error) {
	if c.result.Target == nil || len(c.Records) == 0 || c.Grain.Piece < blockmap.MinPiece {
		return nil, nil
	}
	points := c.pointsToCount()
	pieces := blockmap.PiecesToCount(c.Grain, c.Records)
	if len(points) == 0 || pieces > alwaysCountedPieces && !c.needsRemains() {
		return nil, nil
	}
	if pieces > sysinfo.Memory()/64 {
		c.state.Warn("the duplicates that remain on the target are not counted, nor what space they should take, as that would take too much memory; \"dedisgen scan\" counts those of kept data")
		return nil, nil
	}
	c.state.Announce("counting what remains")
	counted, err := wait.UnlessCancelled(ctx, func() (remainsByPoint, error) { return c.countAt(ctx, points) })
	if last := points[len(points)-1]; last.records == len(c.Records) {
		c.result.Remaining = counted[last].holding
	}
	return counted, err
}

// needsRemains reports whether the user is likely to compare them with something.
func (c *conclusion) needsRemains() bool {
	measuresSavings := len(c.Readings) > 0 && !storesAsItIs(&c.Traits.Scheme)
	reclaims := slices.ContainsFunc(c.result.Phases, func(phase report.Phase) bool { return phase.Reclaimed != nil })
	return measuresSavings || reclaims || c.result.Settings.Verify || c.result.Settings.Keep || len(c.result.Commands) > 0
}

// pointsToCount returns them in order, without those that have nothing to count.
func (c *conclusion) pointsToCount() []point {
	var candidates []point
	var recordsRead int
	for i := range c.Readings {
		reading := &c.Readings[i]
		isLast := i == len(c.Readings)-1
		if isLast || reading.Phase > 0 && i < countedReadings || c.reclaimedAt(i) != nil || c.reclaimedAt(i+1) != nil {
			candidates = append(candidates, c.pointOf(reading))
			recordsRead = reading.Records
		}
	}
	if recordsRead < len(c.Records) {
		candidates = append(candidates, point{records: len(c.Records)})
	}
	var points []point
	for _, at := range candidates {
		if at.records > 0 && (at.needsPrediction() || blockmap.MayOverwrite(c.Records[:at.records])) {
			points = append(points, at)
		}
	}
	return points
}

// countAt replays the records, and stops at each point to count. It changes nothing.
func (c *conclusion) countAt(ctx context.Context, points []point) (remainsByPoint, error) {
	target := blockmap.NewRemains(c.Grain, c.Records[0].Source.Shape().Layout.Regions(), c.cpuPath)
	defer target.Close()
	counted := remainsByPoint{}
	replayed := 0
	for _, at := range points {
		for ; replayed < at.records; replayed++ {
			if err := target.Add(ctx, c.Records[replayed]); err != nil {
				return nil, err
			}
		}
		var found remains
		if blockmap.MayOverwrite(c.Records[:replayed]) {
			tally, err := target.Census(ctx)
			if err != nil {
				return nil, err
			}
			found.holding = describeHolding(tally, c.Grain.Piece)
			found.isEmpty = tally.TotalBlocks() == 0
		}
		if at.needsPrediction() && !found.isEmpty {
			prediction, err := at.scheme.Predict(ctx, target)
			if err != nil {
				return nil, err
			}
			found.prediction = prediction
		}
		counted[at] = found
	}
	return counted, nil
}
