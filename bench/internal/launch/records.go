package launch

import (
	"slices"

	"dedisbench/bench/internal/source"
)

// workerReport is what a launcher said of its workers in one segment of a task.
type workerReport struct {
	// records is indexed by local index. It is nil if the launcher died, or hangs.
	records []source.WorkerRecord
	// isFlushed is set once the writes are known to be durable.
	isFlushed bool
}

// isInDoubt holds for all workers of a launcher at once, as they share one file.
func (r *workerReport) isInDoubt() bool {
	return !r.isFlushed || slices.ContainsFunc(r.records, func(w source.WorkerRecord) bool { return w.InDoubt })
}

// recordOf joins the launchers' reports on one segment of the task.
func (t *taskState) recordOf(which segment, task *Task) *source.Record {
	layout := task.layout()
	record := &source.Record{Source: task.Source}
	for local := range layout.ProcWorkers {
		for _, launcher := range t.launchers {
			report := &launcher.reports[which]
			var worker source.WorkerRecord
			if report.records != nil {
				worker = report.records[local]
			} else {
				worker = t.recoverRecord(which, task, launcher.workerOf(local))
			}
			worker.InDoubt = report.isInDoubt()
			record.Workers = append(record.Workers, worker)
		}
	}
	return record
}

// recoverRecord uses the shared counters of a worker whose launcher did not report.
func (t *taskState) recoverRecord(which segment, task *Task, worker int) source.WorkerRecord {
	shape := task.Source.Shape()
	record := source.WorkerRecord{Worker: worker}
	t.counters[which].of(shape.Layout, worker).update(&record, shape.BlockSize)
	if t.outcome.HasStarted {
		// What it had in flight may have reached the storage too.
		inFlight := uint64(task.Depth) * uint64(task.maxRequestBytes()/shape.BlockSize)
		record.FinishedBlocks = min(record.FinishedBlocks+inFlight, shape.MostBlocks(worker))
	}
	return record
}
