package launch

import "time"

const (
	// weightPause is how long a worker that is ahead waits before it looks again.
	weightPause = 100 * time.Microsecond
	// A task may be ahead by this share of its progress, so that tasks of about equal speed seldom wait.
	weightSlack = 0.002
)

// weighing holds one worker back while its task is ahead of the others that have a weight. A task's progress
// is its operations divided by its weight. The one with the least is never held back.
type weighing struct {
	own    weighedTask
	others []weighedTask
	// leastSlack lets the task fill its queues.
	leastSlack float64
}

type weighedTask struct {
	counters *taskCounters
	weight   float64
	workers  uint64
}

func (t *weighedTask) progress() float64 { return float64(t.counters.taken.Load()) / t.weight }

// newWeighing returns nil unless the task with an index has a weight.
func newWeighing(tasks Tasks, index int, counters *segmentCounters) *weighing {
	if tasks[index].Weight == 0 {
		return nil
	}
	w := new(weighing)
	for i, task := range tasks {
		if task.Weight == 0 {
			continue
		}
		weighed := weighedTask{counters: &counters.tasks[i], weight: task.Weight, workers: uint64(task.layout().RankWorkers())}
		if i == index {
			w.own = weighed
			w.leastSlack = float64(weighed.workers) * float64(task.Depth) / task.Weight
		} else {
			w.others = append(w.others, weighed)
		}
	}
	return w
}

// take counts one more operation, unless the task is too far ahead.
func (w *weighing) take() (isAllowed bool) {
	own := w.own.progress()
	for i := range w.others {
		other := &w.others[i]
		isRunning := other.counters.endedWorkers.Load() < other.workers
		if isRunning && own > other.progress()*(1+weightSlack)+w.leastSlack {
			return false
		}
	}
	w.own.counters.taken.Add(1)
	return true
}

// end tells the other tasks not to wait for this worker.
func (w *weighing) end() { w.own.counters.endedWorkers.Add(1) }
