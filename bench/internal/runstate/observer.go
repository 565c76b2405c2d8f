package runstate

import (
	"dedisbench/contentdist"
	"dedisbench/report"
)

// Observer hears from a run while it lasts, on the goroutine that started the run.
// Any function may be nil. None delays the workers, but all should be quick.
type Observer struct {
	// Started is called once the run can no longer be refused.
	Started func()
	// Warning gets each warning once. They are all in the result too.
	Warning func(string)
	// Progress is told several times a second how far the present step has come.
	Progress func(report.Progress)
	// Interval gets every interval of the measured phases, in order. With several ranks, it gets
	// the rows of the merged result at the end instead.
	Interval func(report.PhaseRef, report.Interval)
	// WantsHistograms gives the latencies of those intervals their histograms.
	WantsHistograms bool
	// Operations gets the measured operations in batches, each worker's in the
	// order in which they finished. If it falls behind, some are left out.
	Operations func(report.PhaseRef, []report.Operation)
	// Written gets the distribution that each phase wrote, after the run. Counting it takes
	// 8 bytes for each block.
	Written func(report.PhaseRef, contentdist.Distribution)
	// Merged gets the result on rank 0 while the other ranks still wait. Save it there, as a job
	// starter such as mpirun may kill all ranks once one has ended.
	Merged func(*report.Result)
}
