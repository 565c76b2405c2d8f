package launch

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"dedisbench/bench/internal/operation"
)

func TestTimelineFillsGapsAndJoinsAVeryShortEnd(t *testing.T) {
	for length, want := range map[time.Duration][]string{
		3010 * time.Millisecond: {"0s+1s:1", "1s+1s:0", "2s+1.01s:2"},
		3500 * time.Millisecond: {"0s+1s:1", "1s+1s:0", "2s+1s:1", "3s+500ms:1"},
	} {
		var got []string
		line := timeline{task: &Task{Interval: time.Second}, pending: timingsByInterval{}, emit: func(i *Interval) {
			got = append(got, fmt.Sprintf("%v+%v:%d", i.Start, i.Length, i.Kinds[operation.Write].Service.Count))
		}}
		var one Timings
		one.Kinds[operation.Write].Service.Count = 1
		for _, index := range []int64{3, 0, 2} {
			line.pending.add(index, &one)
		}
		line.emitBefore(1)
		line.finish(length)
		if !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
