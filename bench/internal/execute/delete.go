package execute

import (
	"dedisbench/bench/internal/assess"
	"dedisbench/bench/internal/plan"
)

// delete removes the data files, and adds that to the result as a phase.
func (r *Runner) delete(measurement *plan.Measurement, step string) *measured {
	result := r.State.Result
	m := &measured{changesData: true}
	// The files are sparse, so their size tells what they hold only if all of it was written.
	var bytes int64
	if hasHoles := r.Group.Any(!r.launchers.written.HasAll(r.Plan.FirstProc(), r.Plan.Procs, r.Plan.FileSize)); !hasHoles {
		bytes = int64(r.Plan.Procs) * r.Plan.FileSize
	}
	r.State.Announce(step)
	r.launchers.whileClosed("after deleting the data", func() {
		m.cost = startCostMeter(r.Setup, nil)
		deletion, err := r.Target.Delete()
		m.cost.stop()
		if err != nil {
			r.State.Fail(err)
			return
		}
		phase := assess.Deletion(deletion, bytes)
		phase.Name = measurement.Name
		phase.Settings = measurement.Settings
		phase.Cost = m.cost.describe()
		result.Phases = append(result.Phases, phase)
		r.launchers.keepRecord(measurement.Deletion, assess.Role{Phase: len(result.Phases)})
		m.startedAt = deletion.Started
	})
	return m
}
