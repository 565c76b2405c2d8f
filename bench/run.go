package bench

import (
	"context"
	"errors"
	"fmt"
	"os"

	"dedisbench/bench/internal/assess"
	"dedisbench/bench/internal/execute"
	"dedisbench/bench/internal/launch"
	"dedisbench/bench/internal/plan"
	"dedisbench/bench/internal/ranks"
	"dedisbench/bench/internal/retention"
	"dedisbench/bench/internal/runstate"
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

// Observer hears from a run while it lasts: its warnings, its progress, its intervals and more. The
// zero value hears nothing. See [runstate.Observer] for the fields.
type Observer = runstate.Observer

// Run runs the benchmark. Cancelling ctx interrupts it.
//
// An error means that the run was refused and nothing was written. Otherwise there is a
// result, whose status says whether it is complete. Of several ranks, the first returns the
// result of all, and the others their own part with the status of all.
func Run(ctx context.Context, spec Spec, observer Observer) (*report.Result, error) {
	if spec.Repeat > 1 {
		return repeat(ctx, spec, observer)
	}
	return coordinate(ctx, job{spec: spec, observer: observer, work: execute.AllPhases})
}

// job is one run.
type job struct {
	spec     Spec
	observer Observer
	work     execute.Work
	// hasNextRepeat means that another repeat follows, so the data is removed even with Keep.
	hasNextRepeat bool
}

// coordinate takes a run through all of its steps.
func coordinate(ctx context.Context, j job) (*report.Result, error) {
	if launch.IsLauncher() {
		return nil, errors.New("a launcher has called bench.Run; call bench.RunIfLauncher first in main")
	}
	if err := plan.Validate(&j.spec); err != nil {
		return nil, err
	}
	spec, state := begin(j.spec, j.observer)
	groupCtx, group, err := ranks.Join(ctx, &spec, state)
	if err != nil {
		return group.GiveUp(err)
	}
	spec.Seed = state.Result.Seed // Every rank uses rank 0's seed.

	// Claim the target, make the plan, and pass every guard. Nothing is written yet.
	setup, err := prepare(groupCtx, spec, group, state)
	if err != nil {
		return group.GiveUp(err)
	}

	// From here on the run cannot be refused, and whatever happens it has a result.
	retention.DropForcedManifest(setup)
	state.Start()
	observed := execute.NewObservations(setup.Plan)
	execute.Run(groupCtx, setup, observed, j.work)

	retained := retention.Decide(setup, observed, j.hasNextRepeat)
	finish(ctx, setup, observed, retained)
	return state.Result, nil
}

// finish brings the ranks' observations together, deals with the data, and completes the result.
func finish(ctx context.Context, setup execute.Setup, observed *assess.Observations, retained *retention.Data) {
	state := setup.State
	if err := setup.Group.SavePart(setup.Plan, observed); err != nil {
		state.Fail(err)
		retained.LeaveGroup() // Rank 0 would wait for the part as long as this rank lives.
	}
	if setup.Plan.Rank > 0 {
		retained.LeaveGroup()
		retained.Close()
		return
	}
	all := setup.Group.Gather(observed)
	retained.SaveOrRemove(all)
	assess.Conclude(ctx, all, state, setup.Plan.CPUPath)
	if !setup.Group.IsAlone() && state.Observer.Merged != nil {
		state.Observer.Merged(state.Result)
	}
	retained.LeaveGroup()
}
