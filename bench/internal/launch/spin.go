package launch

import "time"

const (
	firstMargin = 50 * time.Microsecond
	maxMargin   = 200 * time.Microsecond
	// spinShare is the part of all CPUs that workers may spend spinning, when they are too many to
	// have a core each and still leave half of the cores to the storage.
	spinShare = 0.25
)

// spinMargin is how long before a due time a worker stops sleeping and spins. It learns how late
// this machine's timers fire, and settles where it covers nine in ten.
type spinMargin struct {
	margin time.Duration
	limit  time.Duration
}

func newSpinMargin(task *Task, rankWorkers, cpus int) spinMargin {
	limit := maxMargin
	layout := task.layout()
	if task.Pace.Rate > 0 && rankWorkers > cpus/2 {
		// Each operation spins for at most the margin.
		rankRate := float64(task.Pace.Rate) / float64(layout.Ranks())
		ownCPUs := float64(cpus) * float64(layout.RankWorkers()) / float64(rankWorkers)
		affordable := spinShare * ownCPUs / rankRate * float64(time.Second)
		limit = time.Duration(min(affordable, float64(maxMargin)))
	}
	return spinMargin{margin: min(firstMargin, limit), limit: limit}
}

// learn takes how long after its time a timer woke the worker. The margin grows nine steps after a
// timer that it did not cover, and shrinks one step after one that it did.
func (s *spinMargin) learn(overshoot time.Duration) {
	step := s.margin/128 + 1
	if overshoot > s.margin {
		s.margin = min(s.margin+9*step, s.limit)
	} else if overshoot >= 0 {
		s.margin = max(s.margin-step, 0)
	}
}
