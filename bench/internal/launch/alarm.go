package launch

import "time"

const (
	firstMargin = 50 * time.Microsecond
	maxMargin   = 200 * time.Microsecond
	// spinShare is the part of all CPUs that workers may spend spinning when they
	// are too many to have a core each and leave half for the storage.
	spinShare = 0.25
)

// alarm decides how long before a due time a worker stops sleeping and spins. It
// learns how late this machine's timers fire, and covers nine in ten.
type alarm struct {
	margin, limit time.Duration
}

func newAlarm(task *Task, cpus int) alarm {
	limit := maxMargin
	if task.Rate > 0 && task.localLanes() > cpus/2 {
		// Each operation spins for at most the margin.
		affordable := spinShare * float64(cpus) / float64(task.Rate) * float64(task.Layout.Ranks()) * float64(time.Second)
		limit = time.Duration(min(affordable, float64(maxMargin)))
	}
	return alarm{margin: min(firstMargin, limit), limit: limit}
}

// learn takes how long after its time a timer woke the worker.
func (a *alarm) learn(overshoot time.Duration) {
	if step := a.margin/128 + 1; overshoot > a.margin {
		a.margin = min(a.margin+9*step, a.limit)
	} else if overshoot >= 0 {
		a.margin = max(a.margin-step, 0)
	}
}
