// Package execute carries a plan out on a target, and gathers what it observes.
//
// [Run] is the whole of it. Each phase goes through these steps, in [Runner.RunPhase]:
//
//	prefill -> --before hook -> warm-up -> measured task -> --after hook -> reading of space
//
// The launchers do the I/O of each task; see package launch. No step returns an error. One that
// goes wrong ends the run through its state, and the steps after it then do nothing.
package execute

import (
	"context"
	"fmt"

	"dedisbench/bench/internal/assess"
	"dedisbench/bench/internal/launch"
	"dedisbench/bench/internal/plan"
	"dedisbench/bench/internal/ranks"
	"dedisbench/bench/internal/runstate"
	"dedisbench/bench/internal/target"
	"dedisbench/report"
)

// Setup is a run that has passed every guard.
type Setup struct {
	Plan   *plan.Plan
	Target *target.Target
	Group  *ranks.Group
	State  *runstate.State
}

// Work chooses the phases of a run, and runs them.
type Work func(context.Context, *Runner)

// Runner runs phases.
type Runner struct {
	Setup
	launchers *launchers
	space     *spaceMeter
	direct    *directMeter
	// hasDiscarded means that the data set may have holes from a phase that discards.
	hasDiscarded bool
	// isChecked means that all data was read back before a deletion, and nothing has been written since.
	isChecked bool
	// isHalted means that damage was found that the next step would have destroyed, so no more phases run.
	isHalted bool
}

// NewObservations returns the observations of a run that has not begun.
func NewObservations(p *plan.Plan) *assess.Observations {
	observed := &assess.Observations{Grain: p.Grain}
	if p.Kept != nil {
		for _, record := range p.Kept.Records {
			observed.Add(record, assess.Role{})
		}
		observed.Reused = len(observed.Records)
	}
	return observed
}

// Run starts the launchers, does the work and any final check, and ends the launchers. It adds to
// the observations, and to the result in the setup's state.
func Run(ctx context.Context, setup Setup, observed *assess.Observations, work Work) {
	launchers := newLaunchers(setup, observed)
	r := &Runner{
		Setup:     setup,
		launchers: launchers,
		space:     newSpaceMeter(setup, observed, launchers),
		direct:    &directMeter{target: setup.Target},
	}
	launchers.start("opening the data")
	defer launchers.stop()

	r.space.readBaseline(ctx)
	r.Group.Meet()
	if !r.State.HasEnded() {
		work(ctx, r)
	}
	if r.Plan.Verify && !r.isChecked {
		r.finalCheck(ctx)
	}
	r.space.measureAtEnd(ctx)
}

// AllPhases is the [Work] that runs the phases of the plan, in order.
func AllPhases(ctx context.Context, r *Runner) {
	count := len(r.Plan.Phases)
	for index := range count {
		r.RunPhase(ctx, r.Plan.Phase(index), fmt.Sprintf("[%d/%d] ", index+1, count))
		if r.HasEnded() {
			return
		}
	}
}

// HasEnded reports whether no further phase may run.
func (r *Runner) HasEnded() bool { return r.State.HasEnded() || r.isHalted }

// NoPhases is the [Work] of a run that only verifies.
func NoPhases(context.Context, *Runner) {}

// finalCheck reads all data back, unless the run was cut short. Kept data may be checked in
// several batches, and other data before it is lost. Their counts add up.
func (r *Runner) finalCheck(ctx context.Context) {
	result := r.State.Result
	if result.Verify == nil {
		result.Verify = &report.Verification{BlockBytes: r.Plan.Grain.Piece, Mismatches: []report.Mismatch{}}
	}
	result.Verify.Reads = new(r.launchers.checkedReads)
	r.Group.Meet()
	if r.State.HasEnded() {
		result.Verify.AtEnd = nil
		return
	}
	outcome := r.launchers.runOne(ctx, r.Plan.FinalCheck(), assess.Role{}, launch.Callbacks{Progress: r.State.ProgressOf("verifying")})
	if r.State.HasEnded() {
		result.Verify.AtEnd = nil // A part of the check must not pass for the whole.
		return
	}
	if result.Verify.AtEnd == nil {
		result.Verify.AtEnd = new(report.Checked)
	}
	assess.AddFindings(result.Verify.AtEnd, &outcome.Findings)
	result.Verify.AtEnd.Seconds += outcome.Elapsed.Seconds()
}

// checkBeforeLosing reads the data back before it is deleted, or its holes are filled. Data that does not verify
// is the only evidence of what the storage did, so the run then halts.
func (r *Runner) checkBeforeLosing(ctx context.Context) {
	if !r.Plan.Verify {
		return
	}
	r.finalCheck(ctx)
	r.isChecked = true
	r.isHalted = r.Group.Any(r.launchers.observed.Found.Mismatched > 0)
	if r.isHalted {
		r.State.Warn("some data did not verify, so it is left as it is, and no further phase runs")
	}
}
