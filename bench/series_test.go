package bench

import (
	"testing"
	"time"

	"dedisbench/bench/internal/launch"
	"dedisbench/bench/internal/workload"
	"dedisbench/internal/testenv"
	"dedisbench/ioengine"
)

func TestSeriesOfAWeekStaysSmallAndAddsUp(t *testing.T) {
	const week = 7 * 24 * time.Hour
	for duration, most := range map[time.Duration]int{week: rowsPerStride, 0: 9 * rowsPerStride} {
		task := &launch.Task{Script: workload.Script{BlockSize: 4096, DedupUnit: 4096}, Interval: time.Second, Duration: duration}
		task.SetOps(task.Endless(), 0)
		s := newSeries(task)
		interval := launch.Interval{Length: time.Second}
		interval.Service[ioengine.Write].Count = 3
		for ; interval.Start < week; interval.Start += time.Second {
			s.add(&interval)
		}
		var ops, seconds float64
		rows := s.finish()
		for _, row := range rows {
			testenv.Near(t, "start of a row", row.StartSeconds, seconds, 0)
			ops += float64(row.Write.Ops)
			seconds += row.Seconds
		}
		if len(rows) > most || seconds != week.Seconds() || ops != 3*seconds {
			t.Errorf("%d rows hold %v operations in %v s", len(rows), ops, seconds)
		}
	}
}
