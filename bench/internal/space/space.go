// Package space judges what a storage system reports of its space against what the data
// allows. It is pure, and touches no target.
package space

import (
	"cmp"
	"fmt"

	"dedisbench/internal/packing"
	"dedisbench/internal/probe"
	"dedisbench/internal/units"
	"dedisbench/report"
)

// Contents is what a run has left on its target. What is not known is zero.
type Contents struct {
	Bytes float64
	// DedupRatio is that in the data's own units of UnitBytes.
	DedupRatio float64
	UnitBytes  int64
	// LZ4Ratio is for what deduplication leaves, and BestRatio that of the best codec.
	LZ4Ratio, BestRatio float64
	// IsRandom means that no codec can shrink any of it.
	IsRandom, HasZeros, HasOverwritten bool
	// Prediction is for Scheme, which is the system's.
	Prediction packing.Prediction
	Scheme     packing.Scheme
}

// The shares by which figures may differ that should be equal.
const (
	roundingSlack = 1.02
	// A file system adds its journal to what a volume is given.
	othersSlack = 1.05
	// A system may have a better codec than ours, or a longer window.
	codecSlack = 1.5
)

// leastRatio is the lowest that is printed as 1.00.
const leastRatio = 0.995

// assessment fills in one report.
type assessment struct {
	*report.Space
	system   *probe.Traits
	gain     probe.Gain
	contents *Contents
	warning  string
}

// Assess completes space. It returns a warning, or "".
func Assess(space *report.Space, system *probe.Traits, gain probe.Gain, contents *Contents) (warning string) {
	a := &assessment{Space: space, system: system, gain: gain, contents: contents}
	a.describeContents()
	switch {
	case system.CountsOverwritten && contents.HasOverwritten:
		a.PhysicalBytes = uint64(gain.Physical)
		a.Withheld = system.Name + " goes on counting what was overwritten, so it has no ratios after that; they come from one pass with --rw write"
		return ""
	case !a.checkLogical():
	case a.gain.Physical == 0 && a.gain.Data == 0 && a.gain.Dedup.To == 0:
		a.Withheld = "it grew too little for the system's figures, or others freed some; write more, on storage that is otherwise idle"
	default:
		a.describeBytes()
		a.describeSavings()
		a.withholdImpossible()
		a.describeExpected()
	}
	if a.Withheld != "" {
		return "some figures of space are withheld: " + a.Withheld
	}
	return a.warning
}

func (a *assessment) describeContents() {
	a.LogicalBytes = uint64(a.contents.Bytes)
	a.PredictedDedupRatio = a.contents.DedupRatio
	a.PredictedCompressionRatio = a.contents.LZ4Ratio
	a.PredictedUnitBytes = a.contents.UnitBytes
}

// checkLogical reports whether the system's growth can be taken for that of the run's data.
func (a *assessment) checkLogical() bool {
	written := a.contents.Bytes
	gained := a.gain.Logical
	if gained == nil {
		return true
	}
	if written == 0 {
		a.LogicalBytes = uint64(max(0, *gained))
		return true
	}
	// A system counts whole units, and may leave out those of zeros.
	least := written
	most := max(written, a.contents.Prediction.Logical)
	if a.contents.HasZeros {
		least = min(written, a.contents.Prediction.Logical)
	}
	least = least / roundingSlack
	most = most * othersSlack
	switch whole := a.gain.Whole; {
	case *gained >= least:
	case whole != nil && whole.Logical != nil && *whole.Logical >= least && *whole.Logical <= most:
		// The run has replaced all that the system held.
		a.gain = *whole
	default:
		a.Withheld = fmt.Sprintf("%s gained less logical data than the run wrote, as it overwrote earlier data, or others removed some; %s, and run again",
			a.system.Name, cmp.Or(a.system.Reclaim, "keep it otherwise idle"))
		return false
	}
	// The account of compression may be that of a whole pool.
	if given := max(*a.gain.Logical, a.gain.Compression.From); given > most && !a.gain.Compression.IsCumulative || *a.gain.Logical > most {
		a.warning = fmt.Sprintf("%s gained %s of logical data, and the run left %s, so its ratios are not those of this data alone; write more, on storage that is otherwise idle",
			a.system.Name, units.FormatSize(int64(given)), units.FormatSize(int64(written)))
	}
	return true
}

func (a *assessment) describeBytes() {
	gain := &a.gain
	a.DataBytes = uint64(gain.Data)
	a.DataRatio = ratio(float64(a.LogicalBytes), gain.Data)
	if gain.TellsMetadata && gain.Physical*roundingSlack < gain.Data {
		a.Withheld = "the space in use grew by less than the data takes, as earlier data was being freed, or its space was used again; measure on storage that is new, or idle"
		return
	}
	a.PhysicalBytes = uint64(gain.Physical)
	a.ParityBytes = uint64(gain.Parity)
	a.TotalRatio = ratio(float64(a.LogicalBytes), gain.Physical)
	if gain.Data > 0 && gain.Physical > gain.Data {
		a.MetadataBytes = a.PhysicalBytes - a.DataBytes
	}
}

// describeSavings tells them apart only as far as the system's own account does.
func (a *assessment) describeSavings() {
	scheme := &a.system.Scheme
	contents := a.contents
	accounted := func(reduction probe.Reduction, given float64) float64 {
		if reduction.IsCumulative && contents.HasOverwritten {
			return 0
		}
		return reduction.Ratio(given)
	}
	inWholeUnits := cmp.Or(contents.Prediction.Logical, contents.Bytes)
	a.DedupRatio = accounted(a.gain.Dedup, inWholeUnits)
	a.CompressionRatio = accounted(a.gain.Compression, ratio(inWholeUnits, a.DedupRatio))
	isKnown := scheme.Family != ""
	if a.DedupRatio == 0 && isKnown && !scheme.Dedups {
		a.DedupRatio = 1
	}

	// Where it accounts for both together, one is known if the other is impossible. The
	// data of ZFS and btrfs has padding, and so tells neither.
	both := a.DataRatio
	if a.gain.Logical != nil {
		both = ratio(*a.gain.Logical, a.gain.Data)
	}
	switch {
	case scheme.Family == packing.ZFS || scheme.Family == packing.Btrfs:
	case a.DedupRatio == 0 && (contents.IsRandom || isKnown && scheme.Codec == packing.NoCodec):
		a.DedupRatio = both
	case a.CompressionRatio == 0 && scheme.Family != packing.Plain && !contents.IsRandom && (a.DedupRatio == 1 || contents.DedupRatio == 1):
		a.CompressionRatio = both
	}
	// A loss is the system's headers and padding, and shows in the total.
	if a.DedupRatio < leastRatio {
		a.DedupRatio = 0
	}
	if a.CompressionRatio < leastRatio {
		a.CompressionRatio = 0
	}
}

// withholdImpossible removes the ratios that are better than the data allows.
func (a *assessment) withholdImpossible() {
	contents, prediction := a.contents, &a.contents.Prediction
	if contents.DedupRatio == 0 {
		return
	}
	bestDedup := roundingSlack * max(contents.DedupRatio, ratio(prediction.Logical, prediction.Distinct))
	bestTotal := roundingSlack * contents.DedupRatio
	if !contents.IsRandom {
		bestTotal = codecSlack * max(contents.DedupRatio*contents.BestRatio, ratio(contents.Bytes, prediction.Data))
	}
	isImpossible := false
	if a.DedupRatio > bestDedup {
		isImpossible = true
		a.DedupRatio = 0
	}
	if a.DataRatio > bestTotal {
		isImpossible = true
		a.DataRatio = 0
		a.DataBytes = 0
		a.MetadataBytes = 0
		a.CompressionRatio = 0
	}
	if a.TotalRatio > bestTotal {
		isImpossible = true
		a.TotalRatio = 0
		a.PhysicalBytes = 0
		a.ParityBytes = 0
		a.MetadataBytes = 0
	}
	if isImpossible {
		a.Withheld = a.system.Name + " reports a greater saving than the data allows, as others freed space meanwhile, or it still held data of the same seed; use another seed, on storage that is otherwise idle"
	}
}

func (a *assessment) describeExpected() {
	prediction := &a.contents.Prediction
	if prediction.Data > 0 {
		a.ExpectedTotalRatio = ratio(a.contents.Bytes, prediction.Data+prediction.Metadata)
	}
	if a.ExpectedTotalRatio > 0 {
		a.ExpectedAssumes = a.contents.Scheme.Assumptions()
	}
}

// ratio returns 0 unless both are known.
func ratio(of, to float64) float64 {
	if of <= 0 || to <= 0 {
		return 0
	}
	return of / to
}
