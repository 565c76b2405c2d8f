// Package launch runs workloads in launcher processes.
//
// The coordinator's side is a [Crew]. It starts one launcher for each region,
// as a copy of the running program, and talks to each over a socket:
//
//	coordinator              launcher
//	    Task       ------->  builds its workers, one locked thread each
//	               <-------  ready
//	    start time ------->  all workers of all launchers begin together
//	               <-------  the histograms of each interval
//	               <-------  finished, with the first error
//	               <-------  flushed
//	               <-------  rested, after any cool-down
//
// Beside the sockets there is shared memory, the board. It
// holds the stop flag and each worker's counts, which so outlive a launcher.
package launch

import (
	"math"
	"time"

	"dedisbench/accessgen"
	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/mix"
	"dedisbench/ioengine"
	"dedisbench/loadctl"
)

// Task is one workload for all launchers, with nothing left to resolve.
type Task struct {
	Engine    ioengine.Kind
	Layout    Layout
	BlockSize int64
	DedupUnit int64

	// Ops is the number of operations of all workers, and Writes those of them
	// that write. Without a limit, Ops is Endless.
	Ops, Writes uint64
	// Duration ends the task early, unless it is 0.
	Duration time.Duration
	// Rate is 0 under stress.
	Rate    loadctl.Rate
	Arrival loadctl.Arrival
	Burst   uint64
	// Alternate spreads the writes evenly among the reads, not at random.
	Alternate bool
	// Depth is the most operations that a worker has in flight.
	Depth int
	// EndsEarly marks a task that will be told when to end.
	EndsEarly bool
	// FsyncEvery is the number of a worker's writes between fsyncs, or 0.
	FsyncEvery uint64

	Access           accessgen.Pattern
	NURandA, NURandC uint64

	Content  payload.Key
	Model    payload.Model
	Kernel   payload.Kernel
	Rows     []contentdist.Row
	Sampling contentdist.Sampling

	// Fill marks a prefill, which joins its sequential writes into large
	// requests. With Zeros it writes no content.
	Fill, Zeros bool

	// Interval is the step of the time series. LogOps asks for every operation.
	Interval time.Duration
	LogOps   bool

	// Cooldown, if set, keeps each worker busy from when it has finished until
	// CooldownFor after all have. It is not measured.
	Cooldown    *Task
	CooldownFor time.Duration
	isCooldown  bool
}

// Each random stream of a task has its own key, so that none disturbs another.
// These numbers decide the bytes that a seed produces.
const (
	dealKey = iota
	accessKey
	directionKey
	arrivalKey
)

func (t *Task) key(purpose uint64) uint64 {
	return mix.Derive(mix.Derive(t.Content.Seed, t.Content.Stream), purpose)
}

// UnitsPerOp returns the number of content slots in one operation.
func (t *Task) UnitsPerOp() uint64 { return uint64(t.BlockSize / t.DedupUnit) }

// Endless returns more operations than any run reaches.
func (t *Task) Endless() uint64 { return contentdist.MaxSlots / t.UnitsPerOp() }

// SetOps sets the number of operations, of which readPct percent read.
func (t *Task) SetOps(ops uint64, readPct float64) {
	t.Ops, t.Writes = ops, 0
	if readPct < 100 {
		t.Writes = ops - min(ops, uint64(math.Round(float64(ops)*readPct/100)))
	}
}

// OpenEnded reports whether the number of writes is unknown until the end.
//
// Workers then take their slots from one counter. With fixed shares, a slow
// worker would leave out copies of what the others wrote.
func (t *Task) OpenEnded() bool {
	return t.Duration > 0 && (t.Rate == 0 || t.Burst > 0) || t.EndsEarly
}

func (t *Task) load(lane int) loadctl.Load {
	return loadctl.Load{
		Rate: t.Rate, Arrival: t.Arrival, Ops: t.Ops, Duration: t.Duration, Burst: t.Burst,
		Turns: t.Layout.turns(lane), Key: t.key(arrivalKey),
	}
}

// reportLag is how long after an interval's end the launchers report it. By then
// the workers that are not stuck have closed it themselves.
func (t *Task) reportLag() time.Duration { return min(t.Interval/10, time.Second) }

// Deal returns the contents of the task's writes, with one epoch for each pass
// over the data set.
func (t *Task) Deal() (*contentdist.Deal, error) {
	source, err := contentdist.New(t.Rows)
	if err != nil {
		return nil, err
	}
	return contentdist.NewDeal(contentdist.DealConfig{
		Source:       source,
		Sampling:     t.Sampling,
		Key:          t.key(dealKey),
		Slots:        max(t.Writes, 1) * t.UnitsPerOp(),
		EpochSlots:   t.Layout.PassOps() * t.UnitsPerOp(),
		MayStopEarly: t.OpenEnded(),
	})
}
