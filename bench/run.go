package bench

import (
	"context"
	"fmt"
	"os"

	"dedisbench/bench/internal/execute"
	"dedisbench/bench/internal/launch"
	"dedisbench/bench/internal/plan"
	"dedisbench/report"
)

// RunIfLauncher must be the first call in the main function, or the TestMain,
// of a program that calls [Run]. Launchers are copies of that program: in one of
// them this call does the work and exits. Otherwise it returns at once.
func RunIfLauncher() {
	if !launch.IsLauncher() {
		return
	}
	if err := launch.Serve(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	os.Exit(0)
}

// Run runs the benchmark. Cancelling ctx interrupts it.
//
// An error means that the run was refused and nothing was written. Otherwise there is a
// result, whose status says whether it is complete. Of several ranks, the first returns the
// result of all, and the others their own part with the status of all.
func Run(ctx context.Context, spec Spec, observer Observer) (*report.Result, error) {
	traces := plan.Traces{}
	defer traces.Close()
	if spec.Repeat > 1 {
		return repeat(ctx, spec, traces, observer)
	}
	return coordinate(ctx, job{spec: spec, observer: observer, work: execute.AllPhases, traces: traces})
}
