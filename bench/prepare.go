package bench

import (
	"context"
	"fmt"
	"runtime"
	"sync/atomic"
	"time"

	"dedisbench/bench/internal/execute"
	"dedisbench/bench/internal/kept"
	"dedisbench/bench/internal/plan"
	"dedisbench/bench/internal/ranks"
	"dedisbench/bench/internal/replay"
	"dedisbench/bench/internal/retention"
	"dedisbench/bench/internal/runstate"
	"dedisbench/bench/internal/target"
	"dedisbench/bench/internal/wait"
	"dedisbench/internal/mounts"
	"dedisbench/internal/sysinfo"
	"dedisbench/ioengine"
	"dedisbench/report"
)

// begin returns the state of a new run. It also resolves the valid spec's CPUPath to one
// implementation, so that the launchers use the one that the result names.
func begin(spec Spec, observer Observer) (Spec, *runstate.State) {
	for _, path := range plan.Targets(&spec) {
		mounts.AvoidInterrupts(path)
	}
	warning := spec.CPUPath.Warning()
	spec.CPUPath, _ = spec.CPUPath.Resolve() // The spec is valid.
	state := runstate.New(newResult(&spec), observer)
	if warning != "" {
		state.Warn(warning)
	}
	return spec, state
}

func newResult(spec *Spec) *report.Result {
	return &report.Result{
		Schema:   report.Schema,
		Tool:     report.Tool{Name: "dedisbench", Version: sysinfo.Version(), ContentFormat: plan.ContentFormatOf(spec)},
		Status:   report.OK,
		Label:    spec.Label,
		Seed:     spec.Seed,
		Started:  time.Now().UTC().Truncate(time.Second),
		Warnings: []string{},
		System: report.System{
			Kernel:      sysinfo.Kernel(),
			Arch:        runtime.GOARCH,
			CPU:         sysinfo.CPU(),
			CPUs:        runtime.NumCPU(),
			MemoryBytes: sysinfo.Memory(),
			CPUPath:     string(spec.CPUPath),
		},
		Phases: []report.Phase{},
	}
}

func loadTraces(ctx context.Context, spec Spec, traces plan.Traces, state *runstate.State) (Spec, error) {
	return traces.Load(spec, func(options replay.Options) (*replay.Survey, error) {
		began := time.Now()
		tell := state.ProgressOf("reading the trace")
		var requests atomic.Uint64
		// A pipe may stay silent, so the reading has a goroutine of its own.
		return wait.WithTicks(ctx,
			func() (*replay.Survey, error) { return replay.Load(ctx, options, requests.Store) },
			func() { tell(report.Progress{Elapsed: time.Since(began), Ops: requests.Load()}) })
	})
}

// prepare does all else that can refuse a run. With an error it leaves the target as it found it.
func prepare(ctx context.Context, spec Spec, traces plan.Traces, group *ranks.Group, state *runstate.State) (execute.Setup, error) {
	setup := execute.Setup{Group: group, State: state}
	if err := checkEngine(&spec); err != nil {
		return setup, err
	}
	keptData, spec, err := kept.Find(spec, state)
	if err != nil {
		return setup, err
	}
	setup.Target, spec, err = target.Open(ctx, spec, keptData != nil, group, state)
	if err != nil {
		return setup, err
	}
	facts := plan.Facts{TargetInfo: setup.Target.Info, RanksOnHost: group.OnHost(), Kept: keptData, Traces: traces}
	setup.Plan, err = makePlan(ctx, spec, facts, setup.Target, state)
	if err == nil {
		err = passGuards(ctx, setup)
	}
	if err != nil {
		setup.Target.Close(false)
	}
	return setup, err
}

// checkEngine refuses an engine that this machine does not allow.
func checkEngine(spec *Spec) error {
	deepest, inAll := plan.QueueLengths(spec)
	if free, isKnown := sysinfo.FreeAIOEvents(); spec.Engine == ioengine.Libaio && isKnown && inAll > free {
		return fmt.Errorf("the queues of all workers need %d places, and the sysctl fs.aio-max-nr leaves %d; raise it, or lower --iodepth", inAll, free)
	}
	return ioengine.Probe(spec.Engine, deepest)
}

// makePlan also describes the run in its result, which an interruption may return from here on.
func makePlan(ctx context.Context, spec Spec, facts plan.Facts, storage *target.Target, state *runstate.State) (*plan.Plan, error) {
	p, err := plan.New(spec, facts)
	if err != nil {
		return nil, err
	}
	state.Result.Settings = p.Settings()
	storage.DescribeIn(state.Result)
	if p, err = p.WithPackedTraces(ctx); err != nil {
		return nil, err
	}
	for _, warning := range p.Warnings {
		state.Warn(warning)
	}
	if !p.UsesTree() {
		return p, nil
	}
	state.Announce("making the tree")
	return wait.UnlessCancelled(ctx, p.WithTrees)
}

func passGuards(ctx context.Context, setup execute.Setup) error {
	if err := setup.Target.Check(setup.Plan); err != nil {
		return err
	}
	if err := retention.CheckManifestPath(setup); err != nil {
		return err
	}
	if err := setup.Target.Reserve(ctx, setup.Plan); err != nil {
		return err
	}
	if err := setup.Target.CheckDiscards(setup.Plan); err != nil {
		return err
	}
	return setup.Group.Agree(setup.Plan)
}
