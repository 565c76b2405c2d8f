package launch

import (
	"math/rand/v2"
	"testing"
	"time"

	"dedisbench/bench/internal/source"
	"dedisbench/internal/testenv"
	"dedisbench/loadctl"
)

func spinMarginOnTwoCPUs(rate loadctl.Rate, procs, workers int) spinMargin {
	task := nullTask("archival", source.Layout{Procs: procs, ProcWorkers: workers, Blocks: 100})
	task.Pace.Rate = rate
	return newSpinMargin(task.Task, task.layout().RankWorkers(), 2)
}

func TestSpinMarginLearnsToCoverNineTimersInTen(t *testing.T) {
	spin := spinMarginOnTwoCPUs(1000, 1, 1)
	random := rand.New(rand.NewPCG(1, 2))
	var late float64
	for range 20_000 {
		overshoot := time.Duration(random.Int64N(int64(20 * time.Microsecond)))
		if overshoot > spin.margin {
			late++
		}
		spin.learn(overshoot)
	}
	testenv.Near(t, "share of late wake-ups", late/20_000, 0.1, 0.02)
}

func TestManyWorkersSpinForAtMostAQuarterOfTheCPUs(t *testing.T) {
	spin := spinMarginOnTwoCPUs(100_000, 4, 4)
	for range 1000 {
		spin.learn(time.Millisecond)
	}
	testenv.Near(t, "CPUs spent spinning", 100_000*spin.margin.Seconds(), 0.5, 0.01)
}
