// Package retention decides whether a run's data stays, and then removes it or saves its manifest.
//
// Data stays if the user asked for that, or if some of it did not verify on any rank: it is then
// the only evidence of what the storage did. It stays with the run's marker until the manifest is
// safe, so that "dedisbench clean" knows the files at every moment.
package retention

import (
	"fmt"

	"dedisbench/bench/internal/assess"
	"dedisbench/bench/internal/execute"
	"dedisbench/bench/internal/kept"
	"dedisbench/report"
)

// Data is the data of a run whose work is over.
type Data struct {
	execute.Setup
	fate kept.Fate
}

// Decide is the last meeting of the ranks, so none removes its files while another reads them. It
// removes the data at once if it can. With hasNextRepeat, --keep gives way to the next run.
func Decide(setup execute.Setup, observed *assess.Observations, hasNextRepeat bool) *Data {
	d := &Data{Setup: setup}
	foundDamage := observed.Found.Mismatched > 0
	anyFoundDamage := d.Group.Any(foundDamage)
	makesRoom := hasNextRepeat && d.State.Result.Status == report.OK
	switch {
	case foundDamage || anyFoundDamage || d.Plan.Keep && !makesRoom:
		d.fate = kept.AwaitingManifest
	case d.State.HasEnded() && d.Plan.Verify && !d.Group.IsAlone():
		d.fate = kept.Undecided // Ranks that were stopped do not meet.
	default:
		d.fate = kept.Removed
	}
	hasMadeFiles := !d.Target.Place.IsDevice && d.Plan.Kept == nil
	if d.fate == kept.Removed || !hasMadeFiles {
		d.Target.Close(false)
	}
	return d
}

// SaveOrRemove is for rank 0, once it has the observations of all ranks. It saves the manifest of data
// that stays, and closes the target.
func (d *Data) SaveOrRemove(all *assess.Observations) {
	if d.fate == kept.Undecided && all.Found.Mismatched > 0 {
		d.fate = kept.AwaitingManifest
	}
	if d.fate == kept.AwaitingManifest {
		if isSaved := d.saveManifest(all.Records); isSaved {
			d.fate = kept.WithManifest
		}
	}
	if d.fate == kept.WithManifest && !d.Plan.Keep {
		clean := kept.Place{Target: d.Plan.Target, Others: d.Plan.OtherTargets}.CleanCommand()
		d.State.Warn(fmt.Sprintf("the data files stay, with their manifest, as some did not verify; remove them with %q", clean))
	}
	d.Close()
}

// LeaveGroup takes over what rank 0 has decided, but never gives up data that is to stay.
func (d *Data) LeaveGroup() {
	decided := d.Group.Leave(d.fate)
	isNowSafe := d.fate == kept.AwaitingManifest && decided == kept.WithManifest
	if d.fate == kept.Undecided || isNowSafe {
		d.fate = decided
	}
}

// Close releases the target. Data that still awaits its manifest is left with its marker.
func (d *Data) Close() {
	if d.fate != kept.AwaitingManifest {
		d.Target.Close(d.fate == kept.WithManifest)
	}
}
