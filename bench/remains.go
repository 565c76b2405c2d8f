package bench

import (
	"context"

	"dedisbench/bench/internal/workload"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/packing"
	"dedisbench/internal/probe"
	"dedisbench/internal/sysinfo"
	"dedisbench/report"
)

const (
	// alwaysCountedPieces is the largest data set whose remains are counted without being asked for.
	alwaysCountedPieces = 1 << 20
	// countedReadings is the number of readings of space, beside the last, at which they are counted.
	// Each count is a pass over the data set.
	countedReadings = 8
)

// point is the state of the target after some records, as a system with some scheme sees it.
type point struct {
	records int
	scheme  packing.Scheme
}

// remains is what lay on the target at a point. holding is nil unless writes overwrote each other.
type remains struct {
	holding    *report.Holding
	prediction packing.Prediction
}

func (s *spaceReading) point(system *probe.Traits) point {
	p := point{records: s.Records, scheme: system.Scheme}
	// Nothing tells what a user's command does, but one that left shared extents was a dedup.
	if system.SharesOffline && s.Commands > 0 && s.Gain.Dedup.To < s.Gain.Dedup.From {
		p.scheme.Dedups = true
	}
	return p
}

func storesAsItIs(scheme *packing.Scheme) bool {
	return scheme.Family == packing.Plain && !scheme.Saves()
}

func (p *point) needsPrediction() bool { return p.scheme.Family != "" && !storesAsItIs(&p.scheme) }

// countRemains describes the target at its readings of space, and in the end.
func (f *findings) countRemains(ctx context.Context) error {
	if f.result.Target == nil || len(f.records) == 0 || f.grain.Piece < workload.LeastPiece {
		return nil
	}
	points := f.pointsToCount()
	isWanted := f.result.Settings.Verify || f.result.Settings.Keep || len(f.result.Commands) > 0 || len(f.readings) > 0 && !storesAsItIs(&f.traits.Scheme)
	pieces := workload.PiecesInReach(f.grain, f.records)
	switch {
	case len(points) == 0 || pieces > alwaysCountedPieces && !isWanted:
		return nil
	case pieces > sysinfo.Memory()/64:
		f.warn("the duplicates that remain on the target are not counted, nor what space they should take, as that would take too much memory; \"dedisgen scan\" counts those of kept data")
		return nil
	}
	f.show("counting what remains")(report.Progress{})
	grain := f.grain
	records := f.records
	kernel := f.kernel
	counted, err := untilCancelled(ctx, func() (map[point]remains, error) { return countAt(ctx, points, grain, records, kernel) })
	if last := points[len(points)-1]; last.records == len(records) {
		f.result.Remaining = counted[last].holding
	}
	f.counted = counted
	return err
}

// pointsToCount returns them in order, without those that have nothing to count.
func (f *findings) pointsToCount() (points []point) {
	add := func(p point) {
		if p.records > 0 && (p.needsPrediction() || workload.Overwrites(f.records[:p.records])) {
			points = append(points, p)
		}
	}
	end := 0
	for i, reading := range f.readings {
		if i == len(f.readings)-1 || reading.Phase > 0 && i < countedReadings {
			add(reading.point(&f.traits))
			end = reading.Records
		}
	}
	if end < len(f.records) {
		add(point{records: len(f.records)})
	}
	return points
}

func countAt(ctx context.Context, points []point, grain workload.Grain, records []*workload.Record, kernel payload.Kernel) (map[point]remains, error) {
	target := workload.NewRemains(grain, records[0].Script.Layout.Procs, kernel)
	defer target.Close()
	counted := map[point]remains{}
	added := 0
	for _, p := range points {
		for ; added < p.records; added++ {
			if err := target.Add(ctx, records[added]); err != nil {
				return nil, err
			}
		}
		var found remains
		if workload.Overwrites(records[:added]) {
			tally, err := target.Tally(ctx)
			if err != nil {
				return nil, err
			}
			found.holding = describeHolding(tally, grain.Piece)
		}
		if p.needsPrediction() {
			var err error
			if found.prediction, err = p.scheme.Predict(ctx, target); err != nil {
				return nil, err
			}
		}
		counted[p] = found
	}
	return counted, nil
}
