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
	procsDiffer := spec.Procs != spec.leastProcs() && spec.Procs*ranks != kept.Procs
	sizeDiffers := spec.FileSize != 0 && spec.FileSize != kept.RegionBytes
	if kept.Procs%ranks != 0 || procsDiffer || sizeDiffers {
		return spec, fmt.Errorf("the kept data is %d x %s; leave out --procs and --file-size, and use a number of ranks that divides the files",
			kept.Procs, units.FormatSize(kept.RegionBytes))
	}
	if kept.Procs/ranks < spec.leastProcs() {
		return spec, fmt.Errorf("the streams need %d processes, and the kept data has %d files for each rank; give fewer", spec.leastProcs(), kept.Procs/ranks)
	}
	if spec.Offset != 0 && spec.Offset != kept.Offset {
		return spec, fmt.Errorf("the kept data starts at byte %d; leave out --offset", kept.Offset)
	}
	spec.Offset = kept.Offset
	spec.Procs = kept.Procs / ranks
	spec.FileSize = kept.RegionBytes
	spec.Prefill = PrefillNone
	spec.Quick = false
	spec.HoldRatio = false // Reads hold any ratio.
	return Resolve(spec)
}

// ToVerify returns the plans whose final checks together verify kept data. The files of many hosts
// are too many to open at once, so each plan takes an equal batch, as if it were a rank. A batch lies
// on one target.
func ToVerify(spec Spec, kept *manifest.Manifest) []*Plan {
	const mostAtOnce = 64
	spec.Procs = min(kept.TargetProcs(), mostAtOnce)
	for kept.TargetProcs()%spec.Procs != 0 {
		spec.Procs--
	}
	spec.FileSize = kept.RegionBytes
	spec.Offset = kept.Offset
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
