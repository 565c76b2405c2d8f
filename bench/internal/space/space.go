// Package space judges what a storage system reports of its space against what the data
// allows. It is pure, and touches no target.
//
// [Assess] takes what the system gained during a run, as package probe read it, and what the run
// left on the target. It fills in the ratios of a report. A figure that cannot be that of the
// run's data is withheld, and the report says why. It asks a [packing.Scheme] for the properties
// that matter, and never which system it is.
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
	// IsEmpty means that all of it is known to have been discarded or deleted.
	IsEmpty bool
	// DedupRatio is counted in the data's own units of UnitBytes.
	DedupRatio float64
	UnitBytes  int64
	// ShiftGain is how many times more a chunker may save, as it also finds shifted copies. 0 stands for 1.
	ShiftGain float64
	// IsInSystemUnits means that what the data allows is to be told in the units of Scheme.
	IsInSystemUnits bool
	// LZ4Ratio is how far lz4 shrinks what deduplication leaves.
	LZ4Ratio float64
	// BestRatio is the same for the best of our codecs.
	BestRatio float64
	// IsRandom means that no codec can shrink any of it.
	IsRandom bool
	HasZeros bool
	// HasOverwritten means that some writes of the run replaced earlier ones.
	HasOverwritten bool
	// Prediction is for Scheme, which is the system's.
	Prediction packing.Prediction
	Scheme     packing.Scheme
}

// IsKnown reports whether the bytes and their duplicates were counted.
func (c *Contents) IsKnown() bool { return c.IsEmpty || c.DedupRatio > 0 }

// IsPredicted reports whether the space that the data should take is known.
func (c *Contents) IsPredicted() bool {
	return c.IsEmpty && c.Scheme.IsKnown() || c.Prediction.Data > 0
}

// DistinctBytes returns what is left of the data if each different unit counts once.
func (c *Contents) DistinctBytes() float64 {
	if c.IsInSystemUnits {
		return c.Prediction.Distinct
	}
	return ratio(c.Bytes, c.DedupRatio)
}

// The factors by which figures may differ that should be equal.
const (
	roundingSlack = 1.02
	// A file system adds its journal to what a volume is given.
	journalSlack = 1.05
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
}

// Assess completes space. It returns a warning, or "".
func Assess(space *report.Space, system *probe.Traits, gain probe.Gain, contents *Contents) (warning string) {
	a := &assessment{Space: space, system: system, gain: gain, contents: contents}
	if contents.IsEmpty {
		a.PhysicalBytes = uint64(gain.Physical)
		return ""
	}
	a.describeContents()
	if system.CountsOverwritten && contents.HasOverwritten {
		// This is how the system always works, so it needs no warning.
		a.PhysicalBytes = uint64(gain.Physical)
		a.Withheld = system.Name + " goes on counting what was overwritten, so it has no ratios after that; they come from one pass with --rw write"
		return ""
	}
	a.describeGain()
	if a.Withheld != "" {
		return "some figures of space are withheld: " + a.Withheld
	}
	return a.othersDataWarning()
}

func (a *assessment) describeContents() {
	a.LogicalBytes = uint64(a.contents.Bytes)
	a.PredictedDedupRatio = a.contents.DedupRatio
	a.PredictedCompressionRatio = a.contents.LZ4Ratio
	a.PredictedUnitBytes = a.contents.UnitBytes
	if a.contents.IsInSystemUnits {
		a.PredictedDedupRatio = ratio(a.contents.Bytes, a.contents.Prediction.Distinct)
		a.PredictedUnitBytes = a.contents.Scheme.TypicalChunkBytes()
	}
}

// describeGain fills in the system's figures, or the reason why they are withheld.
func (a *assessment) describeGain() {
	if a.gain.Logical != nil && a.contents.Bytes == 0 {
		// What the run has left is not known, so the system's own count stands in for it.
		a.LogicalBytes = uint64(max(0, *a.gain.Logical))
	}
	if a.gainedTooLittle() {
		if !a.holdsOnlyTheRun() {
			remedy := cmp.Or(a.system.Reclaim, "keep it otherwise idle")
			a.Withheld = fmt.Sprintf("%s gained less logical data than the run wrote, as it overwrote earlier data, or others removed some; %s, and run again",
				a.system.Name, remedy)
			return
		}
		// The run has replaced all that the system held, so all of that counts as its gain.
		a.gain = *a.gain.Whole
	}
	if a.gain.Physical == 0 && a.gain.Data == 0 && a.gain.Dedup.To == 0 {
		a.Withheld = "it grew too little for the system's figures, or others freed some; write more, on storage that is otherwise idle"
		return
	}
	a.describeBytes()
	a.describeSavings()
	a.withholdImpossible()
	a.describeExpected()
}

// logicalRange returns the logical sizes that a system may count for these contents. It counts
// whole units, and may leave out those of zeros.
func (c *Contents) logicalRange() (least, most float64) {
	least = c.Bytes
	if c.HasZeros {
		least = min(c.Bytes, c.Prediction.Logical)
	}
	most = max(c.Bytes, c.Prediction.Logical)
	return least / roundingSlack, most * journalSlack
}

// canCompareLogical reports whether both the system and the run have a count of logical bytes.
func (a *assessment) canCompareLogical() bool { return a.gain.Logical != nil && a.contents.Bytes != 0 }

// gainedTooLittle reports whether the system counts less new data than the run has left.
func (a *assessment) gainedTooLittle() bool {
	least, _ := a.contents.logicalRange()
	return a.canCompareLogical() && *a.gain.Logical < least
}

// holdsOnlyTheRun reports whether the whole system holds as much as the run has left.
func (a *assessment) holdsOnlyTheRun() bool {
	whole := a.gain.Whole
	if whole == nil || whole.Logical == nil {
		return false
	}
	least, most := a.contents.logicalRange()
	return least <= *whole.Logical && *whole.Logical <= most
}

// othersDataWarning returns a warning if the system gained more than the run has left, or else "".
func (a *assessment) othersDataWarning() string {
	if !a.canCompareLogical() {
		return ""
	}
	_, most := a.contents.logicalRange()
	logical := *a.gain.Logical
	compression := a.gain.Compression
	gainedTooMuch := logical > most
	// The account of compression may be that of a whole pool, and so show writes to other datasets.
	// A cumulative account proves nothing, as it also holds what the run itself has overwritten.
	compressedTooMuch := compression.From > most && !compression.IsCumulative
	if !gainedTooMuch && !compressedTooMuch {
		return ""
	}
	gained := max(logical, compression.From)
	return fmt.Sprintf("%s gained %s of logical data, and the run left %s, so its ratios are not those of this data alone; write more, on storage that is otherwise idle",
		a.system.Name, units.FormatSize(int64(gained)), units.FormatSize(int64(a.contents.Bytes)))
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

// describeSavings tells deduplication from compression, as far as the system's own account does.
func (a *assessment) describeSavings() {
	scheme := &a.system.Scheme
	inWholeUnits := cmp.Or(a.contents.Prediction.Logical, a.contents.Bytes)
	a.DedupRatio = a.accountedRatio(a.gain.Dedup, inWholeUnits)
	afterDedup := ratio(inWholeUnits, a.DedupRatio)
	a.CompressionRatio = a.accountedRatio(a.gain.Compression, afterDedup)
	if a.DedupRatio == 0 && scheme.IsKnown() && !scheme.Dedups {
		a.DedupRatio = 1
	}
	if !scheme.PadsData() {
		a.attributeJointSaving()
	}
	// A loss is the system's headers and padding, and shows in the total.
	if a.DedupRatio < leastRatio {
		a.DedupRatio = 0
	}
	if a.CompressionRatio < leastRatio {
		a.CompressionRatio = 0
	}
}

// accountedRatio returns the ratio of a step that was given so many bytes, or 0 if the system has
// no usable account of that step.
func (a *assessment) accountedRatio(step probe.Reduction, givenBytes float64) float64 {
	if step.IsCumulative && a.contents.HasOverwritten {
		return 0
	}
	return step.Ratio(givenBytes)
}

// attributeJointSaving is for a system that accounts only for deduplication and compression
// together. If one of them cannot have saved anything, all of the saving is the other's.
func (a *assessment) attributeJointSaving() {
	scheme := &a.system.Scheme
	joint := a.DataRatio
	if a.gain.Logical != nil {
		joint = ratio(*a.gain.Logical, a.gain.Data)
	}
	isCompressionOff := scheme.IsKnown() && scheme.Codec == packing.NoCodec
	if a.DedupRatio == 0 && (a.contents.IsRandom || isCompressionOff) {
		a.DedupRatio = joint
		return
	}
	mayHaveCompressed := !scheme.NeverCompresses() && !a.contents.IsRandom
	hasNoDedup := a.DedupRatio == 1 || a.contents.DedupRatio == 1
	if a.CompressionRatio == 0 && mayHaveCompressed && hasNoDedup {
		a.CompressionRatio = joint
	}
}

// bestRatios returns the highest ratios that any system could reach on these contents.
func (c *Contents) bestRatios() (dedup, total float64) {
	ofData := c.DedupRatio * max(1, c.ShiftGain)
	dedup = roundingSlack * max(ofData, ratio(c.Prediction.Logical, c.Prediction.Distinct))
	if c.IsRandom {
		return dedup, roundingSlack * c.DedupRatio
	}
	return dedup, codecSlack * max(ofData*c.BestRatio, ratio(c.Bytes, c.Prediction.Data))
}

// withholdImpossible removes the ratios that are better than the data allows, and the figures
// that they came from.
func (a *assessment) withholdImpossible() {
	if a.contents.DedupRatio == 0 {
		return
	}
	bestDedup, bestTotal := a.contents.bestRatios()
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

// ratio returns 0 unless both of its figures are known.
func ratio(numerator, denominator float64) float64 {
	if numerator <= 0 || denominator <= 0 {
		return 0
	}
	return numerator / denominator
}
