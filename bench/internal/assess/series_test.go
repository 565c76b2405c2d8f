package assess

import (
	"testing"
	"time"

	"dedisbench/bench/internal/launch"
	"dedisbench/bench/internal/operation"
	"dedisbench/bench/internal/source"
	"dedisbench/internal/testenv"
)

func TestSeriesOfAWeekStaysSmallAndAddsUp(t *testing.T) {
	const week = 7 * 24 * time.Hour
	for duration, most := range map[time.Duration]int{week: rowsPerStride, 0: 9 * rowsPerStride} {
		writes := &source.Synthetic{BlockSize: 4096, DedupUnit: 4096}
		writes.SetOps(writes.EndlessOps(), 0)
		s := NewTimeSeries(launch.Tasks{{Source: writes, Interval: time.Second, Duration: duration}}, Summarise)[0]
		interval := launch.Interval{Length: time.Second}
		interval.Kinds[operation.Write].Service.Count = 3
		for ; interval.Start < week; interval.Start += time.Second {
			s.Add(&interval)
		}
		var ops, seconds float64
		rows := s.Finish()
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
