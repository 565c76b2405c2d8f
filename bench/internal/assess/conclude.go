package assess

import (
	"context"
	"time"

	"dedisbench/bench/internal/runstate"
	"dedisbench/bench/internal/wait"
	"dedisbench/contentdist/payload"
	"dedisbench/report"
)

// countingGrace is how long the counting may delay the end of a run that was interrupted.
const countingGrace = 5 * time.Second

// conclusion completes one result.
type conclusion struct {
	*Observations
	state  *runstate.State
	result *report.Result
	// cpuPath makes the bytes of contents again. It changes only the speed.
	cpuPath     payload.Kernel
	compression *compressionEstimator
	twins       *twinEstimator
	// warned holds the kinds of warning that only one phase is to get.
	warned map[warningKind]bool
}

func newConclusion(observed *Observations, state *runstate.State, cpuPath payload.Kernel) *conclusion {
	return &conclusion{
		Observations: observed,
		state:        state,
		result:       state.Result,
		cpuPath:      cpuPath,
		compression:  newCompressionEstimator(cpuPath),
		twins:        newTwinEstimator(cpuPath),
		warned:       map[warningKind]bool{},
	}
}

// Conclude completes the result of a run. It comes last because it can take a while, and should
// neither give the storage a rest between phases nor delay the clean-up.
func Conclude(ctx context.Context, observed *Observations, state *runstate.State, cpuPath payload.Kernel) {
	// A run that was interrupted still gets its counts, unless they take long.
	if ctx.Err() != nil {
		var cancel func()
		ctx, cancel = context.WithTimeout(context.WithoutCancel(ctx), countingGrace)
		defer cancel()
	}
	c := newConclusion(observed, state, cpuPath)
	c.judgeVerification(ctx)
	remains, err := c.countDuplicates(ctx)
	if err != nil {
		c.stopCounting(err)
	}
	c.describeSpace(ctx, remains)
	c.describeReclaimed(ctx, remains)
}

// ConcludeVerification completes the result of a run that has only verified kept data.
func ConcludeVerification(ctx context.Context, observed *Observations, state *runstate.State, cpuPath payload.Kernel) {
	newConclusion(observed, state, cpuPath).judgeVerification(ctx)
}

// phaseOf returns the phase or the stream that a role names. It must name one.
func (c *conclusion) phaseOf(role Role) *report.Phase {
	phase := &c.result.Phases[role.Phase-1]
	if role.Stream > 0 {
		return &phase.Streams[role.Stream-1]
	}
	return phase
}

// stopCounting takes the error of a count.
func (c *conclusion) stopCounting(err error) {
	c.state.EndFor(err)
	if wait.IsCancellation(err) {
		c.state.Warn("the counting of duplicates was interrupted, so the result lacks some of their shares")
	}
}
