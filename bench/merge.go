package bench

import (
	"context"

	"dedisbench/bench/internal/assess"
	"dedisbench/bench/internal/ranks"
	"dedisbench/bench/internal/runstate"
	"dedisbench/contentdist/payload"
	"dedisbench/report"
)

// Merge makes one result of the parts that ranks have saved. A path is a part, the directory
// of a job, or a rendezvous, which stands for its newest job.
func Merge(ctx context.Context, paths []string, observer Observer) (*report.Result, error) {
	var parts []string
	for _, path := range paths {
		found, err := ranks.FindParts(path)
		if err != nil {
			return nil, err
		}
		parts = append(parts, found...)
	}
	observer.Started = nil // No run starts, and no warning needs holding back.
	state := runstate.New(new(report.Result), observer)
	state.Start()
	observed, err := ranks.Merge(parts, state)
	if err != nil {
		return nil, err
	}
	assess.Conclude(ctx, observed, state, payload.Auto)
	return state.Result, nil
}
