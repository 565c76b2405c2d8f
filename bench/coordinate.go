package bench

import (
	"context"
	"errors"

	"dedisbench/bench/internal/assess"
	"dedisbench/bench/internal/execute"
	"dedisbench/bench/internal/launch"
	"dedisbench/bench/internal/plan"
	"dedisbench/bench/internal/ranks"
	"dedisbench/bench/internal/retention"
	"dedisbench/report"
)

// job is one run.
type job struct {
	spec     Spec
	observer Observer
	work     execute.Work
	// traces takes those that the spec has. Repeats share it, as a pipe can be read only once.
	traces plan.Traces
	// hasNextRepeat means that another repeat follows, so the data is removed even with Keep.
	hasNextRepeat bool
}

// coordinate takes a run through all of its steps.
func coordinate(ctx context.Context, j job) (*report.Result, error) {
	if launch.IsLauncher() {
		return nil, errors.New("a launcher has called bench.Run; call bench.RunIfLauncher first in main")
	}
	spec, err := plan.Resolve(j.spec)
	if err != nil {
		return nil, err
	}
	spec, state := begin(spec, j.observer)
	groupCtx, group, err := ranks.Join(ctx, &spec, state)
	if err != nil {
		return group.GiveUp(err)
	}
	spec.Seed = state.Result.Seed // Every rank uses rank 0's seed.

	// Read the traces, claim the target, make the plan, and pass every guard. Nothing is written yet.
	if spec, err = loadTraces(groupCtx, spec, j.traces, state); err != nil {
		return group.GiveUp(err)
	}
	setup, err := prepare(groupCtx, spec, j.traces, group, state)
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
