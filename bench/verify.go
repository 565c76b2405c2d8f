package bench

import (
	"context"

	"dedisbench/bench/internal/assess"
	"dedisbench/bench/internal/execute"
	"dedisbench/bench/internal/kept"
	"dedisbench/bench/internal/plan"
	"dedisbench/bench/internal/ranks"
	"dedisbench/bench/internal/target"
	"dedisbench/internal/probe"
	"dedisbench/report"
)

// Verify checks the data that a run kept. Start from [DefaultSpec], as the whole spec must be
// valid. Only the targets, Manifest, Direct, CPUPath and StallTimeout are used. The error and the result
// mean what they do for [Run].
func Verify(ctx context.Context, spec Spec, observer Observer) (*report.Result, error) {
	spec, err := plan.Resolve(spec)
	if err != nil {
		return nil, err
	}
	spec, state := begin(spec, observer)
	keptData, err := kept.FindToVerify(&spec, state)
	if err != nil {
		return nil, err
	}
	result := state.Result
	result.Seed = keptData.Seed

	batches := plan.ToVerify(spec, keptData)
	observed := execute.NewObservations(batches[0])
	for index, batch := range batches {
		storage, err := target.OpenToVerify(ctx, batch, state)
		if err != nil && index == 0 {
			return nil, err
		}
		if err != nil {
			// The earlier batches may have found damage, which the result must still tell.
			state.EndFor(err)
			result.Verify.AtEnd = nil
			break
		}
		result.Settings = batch.Settings()
		describeKeptTargets(result, &spec, storage.Describe()[0])
		state.Start()
		setup := execute.Setup{Plan: batch, Target: storage, Group: ranks.Alone(state), State: state}
		execute.Run(ctx, setup, observed, execute.NoPhases)
		storage.Close(true)
		if state.HasEnded() {
			break
		}
	}
	result.Verify.Reads = nil // No phase has read anything.
	assess.ConcludeVerification(ctx, observed, state, spec.CPUPath)
	return result, nil
}

// describeKeptTargets takes the description of a batch's target. The others have only their paths until their turn.
func describeKeptTargets(result *report.Result, spec *Spec, opened report.Target) {
	if result.Target == nil {
		result.Target = &opened
	}
	if len(spec.OtherTargets) == 0 {
		return
	}
	for index, path := range plan.Targets(spec) {
		if index == len(result.Targets) {
			result.Targets = append(result.Targets, report.Target{Path: probe.Machine{}.Locate(path).Path, Kind: opened.Kind})
		}
		if result.Targets[index].Path == opened.Path {
			result.Targets[index] = opened
		}
	}
}
