// Package ranks keeps a run in step with the other ranks of its job, and merges their results.
//
// Every run has a [Group]. A run without --rendezvous is alone in it, and then no method waits for
// anything, so the steps of a run need not ask which case they are in. Package rendezvous has the
// files through which ranks talk.
//
// At its end each rank saves a part: its result so far, and its observations. Rank 0 merges the
// parts, and so can "dedisbench merge" later. A part is one JSON object:
//
//	Schema      1
//	Session     the name of the job's directory
//	Rank, Size  this rank, and the number of ranks
//	Host        its host name
//	Result      its own result, without duplicates and figures of space
//	Records     a manifest, in base64, with the records of its own workers
//	Reused      how many of the first records are those of an earlier run
//	Roles       for each record: {Phase, Prefill, Stream}, counted from 1, or 0
//	Grain       {RegionBytes, Granule, Piece}
//	Found       {Good, Bad, Unwritten, InDoubt, Unreadable, Discarded, Mismatches}
//	Traits      what the storage system is
//	Readings    its space: [{Phase, Records, Commands, Gain}]; only rank 0 has any
//
// The parts of the first release lack Traits and Readings, and have a space in their result.
package ranks

import (
	"cmp"
	"context"
	"errors"
	"time"

	"dedisbench/bench/internal/kept"
	"dedisbench/bench/internal/plan"
	"dedisbench/bench/internal/runstate"
	"dedisbench/bench/internal/wait"
	"dedisbench/internal/probe"
	"dedisbench/internal/rendezvous"
	"dedisbench/report"
)

// Group is one rank's view of all ranks.
type Group struct {
	state *runstate.State
	// peers is nil if the run is alone, and once it has left.
	peers *rendezvous.Group
	// exchanges counts the calls of Exchange.
	exchanges int
}

// Alone returns the group of a run without other ranks.
func Alone(state *runstate.State) *Group { return &Group{state: state} }

// Join waits for all ranks, and gives the result the seed of the first. The context that it
// returns also ends when any rank stops. With an error, the group is good only for [Group.GiveUp].
func Join(ctx context.Context, spec *plan.Spec, state *runstate.State) (context.Context, *Group, error) {
	if spec.Ranks.Dir == "" {
		return ctx, Alone(state), nil
	}
	place := probe.Machine{}.Locate(spec.Target)
	peers, err := rendezvous.Join(ctx, spec.Ranks, spec.Seed, place.Path)
	group := &Group{state: state, peers: peers}
	if err != nil {
		return ctx, group, err
	}
	state.Result.Seed = peers.Seed
	return peers.Context(), group, nil
}

// IsAlone reports whether there is no other rank to talk to.
func (g *Group) IsAlone() bool { return g.peers == nil }

// IsFirstAtTarget is true for one of the ranks that use the same target on one host.
func (g *Group) IsFirstAtTarget() bool { return g.IsAlone() || g.peers.IsFirstAtPlace }

// OnHost returns the number of ranks on this host, this one included.
func (g *Group) OnHost() int {
	if g.IsAlone() {
		return 1
	}
	return g.peers.OnHost
}

// Lateness bounds how long after rank 0 this rank left the last meeting.
func (g *Group) Lateness() time.Duration {
	if g.IsAlone() {
		return 0
	}
	return g.peers.Lateness
}

// Barrier waits for all ranks, and leaves any error to the caller.
func (g *Group) Barrier() error {
	if g.IsAlone() {
		return nil
	}
	_, err := g.peers.Any(false)
	return err
}

// StartTogether is a barrier that the ranks leave as closely together as they can. A rank that has
// waited long polls slowly, so it takes two rounds: in the second, all are polling fast.
func (g *Group) StartTogether() error {
	if err := g.Barrier(); err != nil {
		return err
	}
	return g.Barrier()
}

// Meet waits for all ranks. If any of them has ended, the run has ended for all afterwards.
func (g *Group) Meet() { g.Any(false) }

// Any is a meeting that tells whether any rank says yes.
func (g *Group) Any(yes bool) bool {
	if g.IsAlone() {
		return yes
	}
	if g.state.HasEnded() {
		g.stopOthers()
		return false
	}
	anyYes, err := g.peers.Any(yes)
	if err != nil {
		g.EndAllFor(err)
	}
	return anyYes
}

// EndAllFor ends the run on all ranks. See [runstate.State.EndFor] for the cause.
func (g *Group) EndAllFor(cause error) {
	g.state.EndFor(cause)
	g.stopOthers()
}

func (g *Group) stopOthers() {
	if g.IsAlone() {
		return
	}
	result := g.state.Result
	isInterrupted := result.Status == report.Interrupted
	// A signal ends the context too, and the others may not have had it.
	othersKnow := g.peers.Context().Err() != nil && !isInterrupted
	if !othersKnow {
		_ = g.peers.Fail(cmp.Or(result.Error, "interrupted"), isInterrupted) // It returns the reason, which we know.
	}
}

// Agree refuses ranks whose plans would not make one workload.
func (g *Group) Agree(p *plan.Plan) error {
	if g.IsAlone() {
		return nil
	}
	terms, err := p.Terms(g.state.Result.Target)
	if err != nil {
		return err
	}
	return g.peers.Agree(terms)
}

// GiveUp leaves the group for an error that came before anything was written. A refusal has no
// result. An interruption, or the failure of another rank, has one.
func (g *Group) GiveUp(err error) (*report.Result, error) {
	// The group's context is cancelled for any rank's reason, which need not be a signal.
	if !g.IsAlone() && errors.Is(err, context.Canceled) {
		err = cmp.Or(context.Cause(g.peers.Context()), err)
	}
	stopped, isStopped := errors.AsType[*rendezvous.Stopped](err)
	if isStopped && !stopped.IsRefusal || wait.IsCancellation(err) {
		g.EndAllFor(err)
		g.Leave(kept.Undecided)
		return g.state.Result, nil
	}
	if !g.IsAlone() {
		err = g.peers.Refuse(err)
	}
	return nil, err
}

// lastWord is what rank 0 tells the others as they leave.
type lastWord struct {
	Status report.Status
	Error  string
	Fate   kept.Fate
}

// Leave waits for rank 0, takes over its status, and returns what it has decided for the data.
func (g *Group) Leave(fate kept.Fate) kept.Fate {
	if g.IsAlone() {
		return fate
	}
	result := g.state.Result
	// A rank keeps its own status if rank 0 never tells the status of all.
	own := lastWord{Status: result.Status, Error: result.Error, Fate: fate}
	if g.peers.Rank > 0 && own.Status == report.OK {
		own.Status = report.Failed
		own.Error = "rank 0 has died or hangs; \"dedisbench merge\" makes a result of the other ranks' parts"
	}
	last := rendezvous.Leave(g.peers, own)
	g.peers = nil
	result.Status = last.Status
	result.Error = last.Error
	return last.Fate
}
