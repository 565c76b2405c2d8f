package plan

import (
	"fmt"

	"dedisbench/bench/internal/manifest"
	"dedisbench/internal/units"
	"dedisbench/ioengine"
)

// FitToKept returns the spec that reads the data of an earlier run, in the layout that it has.
func FitToKept(spec Spec, kept *manifest.Manifest) (Spec, error) {
	ranks := max(1, spec.Ranks.Size)
	// The defaults of one process and no file size give way.
	procsDiffer := spec.Procs != 1 && spec.Procs*ranks != kept.Procs
	sizeDiffers := spec.FileSize != 0 && spec.FileSize != kept.RegionBytes
	if kept.Procs%ranks != 0 || procsDiffer || sizeDiffers {
		return spec, fmt.Errorf("the kept data is %d x %s; leave out --procs and --file-size, and use a number of ranks that divides the files",
			kept.Procs, units.FormatSize(kept.RegionBytes))
	}
	spec.Procs = kept.Procs / ranks
	spec.FileSize = kept.RegionBytes
	spec.Prefill = PrefillNone
	spec.Quick = false
	spec.HoldRatio = false // Reads hold any ratio.
	return spec, Validate(&spec)
}

// ToVerify returns the plans whose final checks together verify kept data. The files of many hosts
// are too many to open at once, so each plan takes an equal batch, as if it were a rank.
func ToVerify(spec Spec, kept *manifest.Manifest) []*Plan {
	const mostAtOnce = 64
	spec.Procs = min(kept.Procs, mostAtOnce)
	for kept.Procs%spec.Procs != 0 {
		spec.Procs--
	}
	spec.FileSize = kept.RegionBytes
	spec.Engine = ioengine.Psync
	spec.Verify = true
	spec.CrossRead = false

	grain := kept.Grain()
	plans := make([]*Plan, kept.Procs/spec.Procs)
	for batch := range plans {
		plans[batch] = &Plan{Spec: spec, Facts: Facts{Kept: kept}, Rank: batch, NumRanks: len(plans), Grain: grain}
	}
	return plans
}
