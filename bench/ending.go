package bench

import (
	"context"
	"fmt"

	"dedisbench/ioengine"
	"dedisbench/report"
)

// end takes the run down, and completes its result.
func (r *run) end(ctx context.Context) {
	r.decideToKeep()
	r.dismiss()
	awaitsManifest := r.awaitsManifest()
	if !awaitsManifest {
		r.release(r.keeps)
	}
	if r.group != nil {
		r.publish()
	}
	if r.plan.rank > 0 {
		r.leave()
	} else if r.keeps {
		r.hasManifest = r.saveManifest()
	}
	if awaitsManifest && r.hasManifest {
		r.release(true)
	}
	if r.plan.rank > 0 {
		return
	}
	r.conclude(ctx)
	if r.group != nil && r.observer.Merged != nil {
		r.observer.Merged(r.result)
	}
	r.leave()
}

// decideToKeep tells all ranks whether the data stays. It is their last meeting, so no rank
// removes its files while another still needs them.
func (r *run) decideToKeep() {
	foundDamage := r.found.Bad > 0
	// Data that did not verify is the only evidence of what the storage did.
	isEvidence := r.anyRank(foundDamage) || foundDamage
	makesRoom := r.isRepeated && r.result.Status == report.OK
	r.keeps = r.plan.Keep && !makesRoom || isEvidence
	if isEvidence && !r.plan.Keep && !r.result.Settings.Reused && !r.place.IsDevice {
		r.warn(fmt.Sprintf("the data files stay, with their manifest, as some did not verify; remove them with %q", cleanCommand(r.plan.Target, "")))
	}
}

// awaitsManifest reports whether the run keeps data files of its own. Until their manifest is
// saved, only the run's marker lets "dedisbench clean" know them.
func (r *run) awaitsManifest() bool {
	return r.keeps && r.target != nil && r.target.Info().Kind == ioengine.Directory && !r.result.Settings.Reused
}

func (r *run) release(keep bool) {
	if r.target == nil {
		return
	}
	if err := r.onTarget(func() error { return r.target.Close(keep) }); err != nil {
		r.fail(fmt.Errorf("cannot clean up: %w; run \"dedisbench clean\" on the target", err))
	}
}
