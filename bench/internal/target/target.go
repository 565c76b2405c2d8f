// Package target is the coordinator's hold on the storage under test.
//
// [Open] recognises the storage system and claims the target. [Target.Reserve] passes the guards
// that need a plan, and makes the regions that the launchers get. From then on the coordinator
// touches the target only through [Target.Do], so that it can still report when the storage hangs.
//
// The guards that protect a user's data are in package ioengine, and the knowledge of each
// storage system is in package probe.
package target

import (
	"errors"
	"fmt"
	"time"

	"dedisbench/bench/internal/runstate"
	"dedisbench/bench/internal/wait"
	"dedisbench/internal/probe"
	"dedisbench/ioengine"
)

// Member is one of a run's targets.
type Member struct {
	Place  probe.Place
	System *probe.System
}

// Target is the storage of one run. With the null engine it stands for none, and its methods do
// nothing.
type Target struct {
	// Info describes all targets as one. It is nil with the null engine.
	Info *ioengine.TargetInfo
	// Member is the first target. The space of a run is read from its system.
	Member
	// Members holds all targets.
	Members []Member
	// SkipsDedup means that some of the run's writes go past the system's deduplication.
	SkipsDedup bool

	state        *runstate.State
	stallTimeout time.Duration
	procs        int
	// claimed is nil with the null engine, and once the target is closed.
	claimed several
	// regions holds the open files, until the launchers have them.
	regions []ioengine.Region
	isStuck bool
}

// Exists is false with the null engine.
func (t *Target) Exists() bool { return t.Info != nil }

// IsStuck reports whether touching the target would probably hang.
func (t *Target) IsStuck() bool { return t.isStuck }

// MarkStuck keeps the coordinator away from the target for the rest of the run.
func (t *Target) MarkStuck() { t.isStuck = true }

// Timeout returns the run's stall timeout, but no less than least. It is 0 if the run has none.
func (t *Target) Timeout(least time.Duration) time.Duration {
	if t.stallTimeout == 0 {
		return 0
	}
	return max(t.stallTimeout, least)
}

// Do does something that could hang, and gives up on it after the stall timeout. If the target is
// stuck already, it does nothing and returns nil, since the run has told of that.
func (t *Target) Do(work func() error) error {
	if t.isStuck {
		return nil
	}
	// Freeing deduplicated blocks is slow even on storage that works.
	err := wait.AtMost(t.Timeout(time.Minute), work)
	t.isStuck = errors.Is(err, wait.ErrNoAnswer)
	return err
}

// Regions returns one for each launcher. After a HandOver, it opens them again.
func (t *Target) Regions() ([]ioengine.Region, error) {
	switch {
	case !t.Exists():
		return make([]ioengine.Region, t.procs), nil
	case t.regions != nil:
		return t.regions, nil
	}
	return t.claimed.regions(ioengine.Target.Reopen)
}

// HandOver closes the coordinator's copies of the regions, once the launchers have theirs.
func (t *Target) HandOver() {
	for _, claimed := range t.claimed {
		claimed.HandOver()
	}
	t.regions = nil
}

// Delete removes the data files, and leaves empty ones in their place. The launchers must have ended.
func (t *Target) Delete() (ioengine.Deletion, error) {
	claimed := t.claimed
	var deletion ioengine.Deletion
	err := t.Do(func() (err error) {
		deletion, err = claimed.delete()
		return err
	})
	if err != nil {
		return ioengine.Deletion{}, fmt.Errorf("deleting the data: %w", err)
	}
	return deletion, nil
}

// Close releases the target, and removes the run's files unless keep is set. Only the first call
// has an effect.
func (t *Target) Close(keep bool) {
	claimed := t.claimed
	if claimed == nil {
		return
	}
	t.claimed = nil
	err := t.Do(func() error { return claimed.close(keep) })
	if err == nil {
		return
	}
	if !keep {
		err = fmt.Errorf("cannot clean up: %w; run \"dedisbench clean\" on the target", err)
	}
	t.state.Fail(err)
}
