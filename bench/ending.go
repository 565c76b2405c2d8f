package bench

import (
	"context"
	"fmt"

	"dedisbench/report"
)

// fate is what becomes of a run's data.
type fate int

const (
	// undecided means that another rank may have found damage. Rank 0 will know.
	undecided fate = iota
	removed
	// awaitingManifest data stays with the run's marker, so that "dedisbench clean" knows it.
	awaitingManifest
	// keptWithManifest data stays, and needs no marker.
	keptWithManifest
)

// end takes the run down, and completes its result.
func (r *run) end(ctx context.Context) {
	r.fate = r.decideFate()
	r.dismiss()
	madeFiles := !r.place.IsDevice && !r.result.Settings.Reused
	if r.fate == removed || !madeFiles {
		r.release(false)
	}
	if r.group != nil {
		r.publish()
	}
	if r.plan.rank == 0 {
		r.endFirstRank(ctx)
	} else {
		r.leave()
		r.settleFiles()
	}
}

// decideFate is the ranks' last meeting, so none removes its files while another needs them.
func (r *run) decideFate() fate {
	// Data that did not verify is the only evidence of what the storage did.
	foundDamage := r.found.Bad > 0
	isEvidence := r.anyRank(foundDamage) || foundDamage
	givesWayToNextRun := r.isRepeated && r.result.Status == report.OK
	switch {
	case isEvidence || r.plan.Keep && !givesWayToNextRun:
		return awaitingManifest
	case r.group != nil && r.hasEnded && r.plan.Verify:
		return undecided // Ranks that were stopped do not meet.
	}
	return removed
}

// endFirstRank has the findings of all ranks.
func (r *run) endFirstRank(ctx context.Context) {
	if r.fate == undecided && r.found.Bad > 0 {
		r.fate = awaitingManifest
	}
	if r.fate == awaitingManifest && r.saveManifest() {
		r.fate = keptWithManifest
	}
	if r.fate == keptWithManifest && !r.plan.Keep {
		r.warn(fmt.Sprintf("the data files stay, with their manifest, as some did not verify; remove them with %q", cleanCommand(r.plan.Target, "")))
	}
	r.settleFiles()
	r.conclude(ctx)
	if r.group != nil && r.observer.Merged != nil {
		r.observer.Merged(r.result)
	}
	r.leave()
}

// follow takes the fate that rank 0 has come to, but never gives up data that is to stay.
func (r *run) follow(first fate) {
	if r.fate == undecided || r.fate == awaitingManifest && first == keptWithManifest {
		r.fate = first
	}
}

func (r *run) settleFiles() {
	if r.fate != awaitingManifest {
		r.release(r.fate == keptWithManifest)
	}
}

// release closes the target, once.
func (r *run) release(keep bool) {
	target := r.target
	if target == nil || target == r.released {
		return
	}
	r.released = target
	err := r.onTarget(func() error { return target.Close(keep) })
	if err != nil && keep {
		r.fail(err)
	} else if err != nil {
		r.fail(fmt.Errorf("cannot clean up: %w; run \"dedisbench clean\" on the target", err))
	}
}
