package launch

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"dedisbench/bench/internal/workload"
	"dedisbench/internal/testenv"
	"dedisbench/ioengine"
)

func TestTimelineFillsGapsAndJoinsASliver(t *testing.T) {
	for length, want := range map[time.Duration][]string{
		3010 * time.Millisecond: {"0s+1s:1", "1s+1s:0", "2s+1.01s:2"},
		3500 * time.Millisecond: {"0s+1s:1", "1s+1s:0", "2s+1s:1", "3s+500ms:1"},
	} {
		var got []string
		line := timeline{task: &Task{Interval: time.Second}, pending: timingsByInterval{}, emit: func(i *Interval) {
			got = append(got, fmt.Sprintf("%v+%v:%d", i.Start, i.Length, i.Service[ioengine.Write].Count))
		}}
		var one Timings
		one.Service[ioengine.Write].Count = 1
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

func TestAlarmLearnsToCoverNineTimersInTen(t *testing.T) {
	a := newAlarm(&Task{Rate: 1000, Script: workload.Script{Layout: workload.Layout{Procs: 1, RankProcs: 1, Workers: 1}}}, 2)
	random := rand.New(rand.NewPCG(1, 2))
	var late float64
	for range 20_000 {
		overshoot := time.Duration(random.Int64N(int64(20 * time.Microsecond)))
		if overshoot > a.margin {
			late++
		}
		a.learn(overshoot)
	}
	testenv.Near(t, "share of late wake-ups", late/20_000, 0.1, 0.02)
}

func TestManyWorkersSpinForAtMostAQuarterOfTheCPUs(t *testing.T) {
	a := newAlarm(&Task{Rate: 100_000, Script: workload.Script{Layout: workload.Layout{Procs: 4, RankProcs: 4, Workers: 4}}}, 2)
	for range 1000 {
		a.learn(time.Millisecond)
	}
	testenv.Near(t, "CPUs spent spinning", 100_000*a.margin.Seconds(), 0.5, 0.01)
}
