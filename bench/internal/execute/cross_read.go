package execute

import (
	"cmp"
	"context"
	"fmt"

	"dedisbench/bench/internal/launch"
	"dedisbench/ioengine"
)

// runOnNextRank runs tasks that only read on the data of the next rank, which this host cannot
// have in its cache. It uses a pool of its own.
func (l *launchers) runOnNextRank(ctx context.Context, tasks launch.Tasks, callbacks launch.Callbacks) []*launch.Outcome {
	next := (l.Plan.Rank + 1) % l.Plan.NumRanks
	theirs, err := l.Group.Exchange(l.Plan.ManifestOf(l.observed.Records), next)
	if err != nil {
		return neverStarted(tasks, err)
	}
	pool, err := l.startOnRank(ctx, next)
	if pool != nil {
		defer func() {
			if allGone := pool.Close(); !allGone {
				l.Target.MarkStuck()
			}
		}()
	}
	if err != nil {
		return neverStarted(tasks, err)
	}
	return l.runOn(ctx, pool, theirs.Records, tasks, callbacks)
}

func neverStarted(tasks launch.Tasks, err error) (outcomes []*launch.Outcome) {
	for _, task := range tasks {
		outcomes = append(outcomes, &launch.Outcome{Task: task, Ending: launch.Ending{Err: err}})
	}
	return outcomes
}

// startOnRank opens another rank's data afresh, which is when a client of NFS looks at its cache
// again. It may return a pool together with an error.
func (l *launchers) startOnRank(ctx context.Context, rank int) (*launch.Pool, error) {
	firstProc := rank * l.Plan.Procs
	if !l.Target.Exists() {
		return launch.Start(firstProc, make([]ioengine.Region, l.Plan.Procs))
	}
	theirs, err := ioengine.Open(l.Plan.Target, ioengine.OpenOptions{
		FirstRegion: firstProc,
		Regions:     l.Plan.Procs,
		Offset:      l.Plan.Offset,
		Direct:      l.Plan.Direct,
		ReadOnly:    true,
		Existing:    true,
		Shared:      true,
	})
	if err != nil {
		return nil, fmt.Errorf("--cross-read needs a target that all ranks share: %w", err)
	}
	var pool *launch.Pool
	regions, err := theirs.Reserve(ctx, l.Plan.FileSize, nil)
	if err == nil {
		pool, err = launch.Start(firstProc, regions)
	}
	closeErr := theirs.Close(true)
	return pool, cmp.Or(err, closeErr)
}
