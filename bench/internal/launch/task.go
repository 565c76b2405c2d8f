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
	"time"

	"dedisbench/bench/internal/workload"
	"dedisbench/contentdist/payload"
	"dedisbench/ioengine"
	"dedisbench/loadctl"
)

// Task is one workload for all launchers, with nothing left to resolve.
type Task struct {
	workload.Script
	Kind   Kind
	Engine ioengine.Kind
	Kernel payload.Kernel

	// Duration ends the task early, unless it is 0.
	Duration time.Duration
	// Rate is 0 under stress.
	Rate    loadctl.Rate
	Arrival loadctl.Arrival
	Burst   uint64
	// Depth is the most operations that a worker has in flight.
	Depth int
	// FsyncEvery is the number of a worker's writes between fsyncs, or 0.
	FsyncEvery uint64
	// Evict drops the region from the page cache first.
	Evict bool

	// GoOn counts an operation that fails, in place of stopping.
	GoOn bool
	// StallTimeout gives up on a worker that has waited so long, unless it is 0.
	StallTimeout time.Duration
	// Traced keeps what it takes to play the writes again.
	Traced bool
	// Verify, if set, has every read checked. The launchers keep a ledger of their own
	// writes; History is what it lacks of others'.
	Verify  *workload.Grain
	History []*workload.Record

	// Interval is the step of the time series. LogOps asks for every operation.
	Interval time.Duration
	LogOps   bool

	// Cooldown, if set, keeps each worker busy from when it has finished until
	// CooldownFor after all have. It is not measured.
	Cooldown    *Task
	CooldownFor time.Duration
	isCooldown  bool
}

// Kind says who does a task.
type Kind int

const (
	// Timed operations are issued and measured one by one.
	Timed Kind = iota
	// Fill joins sequential writes into large requests.
	Fill
	// Audit reads and checks all that the ledger knows, in large requests.
	Audit
)

func (t *Task) load(lane int) loadctl.Load {
	return loadctl.Load{
		Rate: t.Rate, Arrival: t.Arrival, Ops: t.Ops, Duration: t.Duration, Burst: t.Burst,
		Turns: t.Layout.Turns(lane), Key: t.ArrivalKey(),
	}
}

// localLanes returns the number of workers in one rank.
func (t *Task) localLanes() int { return t.Layout.RankProcs * t.Layout.Workers }

// withCooldown returns the task, and its cool-down if it has one.
func (t *Task) withCooldown() []*Task {
	if t.Cooldown == nil {
		return []*Task{t}
	}
	t.Cooldown.isCooldown = true
	return []*Task{t, t.Cooldown}
}

// reportLag is how long after an interval's end the launchers report it. By then
// the workers that are not stuck have closed it themselves.
func (t *Task) reportLag() time.Duration { return min(t.Interval/10, time.Second) }
