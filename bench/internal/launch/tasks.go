package launch

import "slices"

// MaxTasks is the most tasks that can run together.
const MaxTasks = 32

// Tasks run at the same time, each in regions of its own. They are the streams of a phase.
type Tasks []*Task

// ChangeData reports whether any of the tasks may change what the target holds.
func (t Tasks) ChangeData() bool { return slices.ContainsFunc(t, (*Task).ChangesData) }

// EraseData reports whether any of the tasks may discard.
func (t Tasks) EraseData() bool {
	return slices.ContainsFunc(t, func(task *Task) bool { return task.Source.Shape().Ops.EraseData() })
}

// indexFor returns the index of the task that uses a region, or -1.
func (t Tasks) indexFor(region int) int {
	return slices.IndexFunc(t, func(task *Task) bool { return task.layout().Uses(region) })
}

// rankWorkers returns the number of workers that the tasks have in one rank. The workers' shared
// counters are in the order of the tasks.
func (t Tasks) rankWorkers() (workers int) {
	for _, task := range t {
		workers += task.layout().RankWorkers()
	}
	return workers
}
