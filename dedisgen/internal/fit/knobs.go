package fit

import (
	"cmp"
	"math"
	"slices"

	"dedisbench/internal/mimic"
)

// The knobs are the ways in which calibration can adjust the statistics of a class. Each is a
// logarithm, and 0 is its neutral setting.
const (
	// literalStretch puts more literals in a sequence, and literalPresence makes it rarer to have none.
	literalStretch = iota
	literalPresence
	// lengthStretch makes copies longer, and shortCopies makes the shortest more common.
	lengthStretch
	shortCopies
	// distanceTilt makes far copies more common.
	distanceTilt
	// alphabetSkew makes the frequent byte values more frequent still.
	alphabetSkew
	// These raise the odds of each special kind of copy that package mimic makes.
	forkOdds
	hotOdds
	repeatOdds
	recordOdds
	numKnobs
)

type knobs [numKnobs]float64

// class returns the statistics of the chunks, adjusted by the knobs.
func (t *tally) class(setting *knobs) mimic.Class {
	class := mimic.Class{Weight: t.bytes, Fields: t.fields(), Frequencies: t.frequencies(setting[alphabetSkew])}
	// These are the odds of each special kind of copy against a plain one.
	odds := [...]float64{
		math.Exp(2 * setting[forkOdds]),
		0.15 * math.Exp(2*setting[hotOdds]),
		(0.02 + 2*float64(t.repeats)/float64(t.copies+1)) * math.Exp(2*setting[repeatOdds]),
		0.1 * math.Exp(2*setting[recordOdds]),
	}
	allOdds := 1 + odds[0] + odds[1] + odds[2] + odds[3]
	for i, chance := range class.Chances() {
		*chance = uint16(mimic.Certain * odds[i] / allOdds)
	}

	// If the chunks hardly reach a stage, its few sequences are added to those of the stage before.
	const enoughSequences = 16
	stage := t.stages[0]
	for i := range class.Stages {
		if own := &t.stages[i]; own.literals.count() >= enoughSequences {
			stage = *own
		} else if i > 0 {
			stage.merge(own)
		}
		if stage.lengths.count() == 0 {
			stage.lengths.add(mimic.MinLength)
			stage.distances.add(math.MaxUint16)
		}
		class.Stages[i] = stage.tables(setting)
	}
	return class
}

func (s *stageTally) tables(setting *knobs) mimic.Stage {
	return mimic.Stage{
		Literals: s.literals.table(adjustment{
			weight:  weightBelow(1, -setting[literalPresence]),
			stretch: math.Exp(setting[literalStretch] / 2),
			least:   0,
		}),
		Lengths: s.lengths.table(adjustment{
			weight:  weightBelow(6, setting[shortCopies]),
			stretch: math.Exp(setting[lengthStretch] / 2),
			least:   mimic.MinLength,
		}),
		Distances: s.distances.table(adjustment{
			weight:  func(distance float64) float64 { return math.Pow(distance, setting[distanceTilt]/2) },
			stretch: 1,
			least:   1,
		}),
	}
}

// weightBelow returns a weight that applies a knob to the values below a limit.
func weightBelow(limit, knob float64) func(value float64) float64 {
	return func(value float64) float64 {
		if value < limit {
			return math.Exp(knob)
		}
		return 1
	}
}

// frequencies gives each byte value its share of the alphabet's entries. A positive skew makes
// the shares more uneven. If they are so uneven that two blocks could come out equal, it raises
// a floor under all shares until they are not.
func (t *tally) frequencies(skew float64) (entries [256]uint16) {
	var values [256]int
	for i := range values {
		values[i] = i
	}
	slices.SortStableFunc(values[:], func(a, b int) int { return cmp.Compare(t.byValue[b], t.byValue[a]) })
	for floor := 0.0; ; floor = 2*floor + 1e-4 {
		var cumulative [257]float64
		for position, count := range t.byFrequency {
			relative := float64(count) / float64(t.byFrequency[0])
			cumulative[position+1] = cumulative[position] + floor + math.Pow(relative, math.Exp(skew/2))
		}
		entriesBefore := func(position int) uint16 {
			return uint16(math.Round(mimic.AlphabetSlots * cumulative[position] / cumulative[256]))
		}
		for position, value := range values {
			entries[value] = entriesBefore(position+1) - entriesBefore(position)
		}
		class := mimic.Class{Frequencies: entries}
		if class.Collision() <= mimic.MaxCollision {
			return entries
		}
	}
}

// fields guesses how many sequences make one record, if the data consists of records. It takes
// the most common distance for the length of a record.
func (t *tally) fields() uint16 {
	var distances histogram
	for i := range t.stages {
		distances.merge(&t.stages[i].distances)
	}
	// The later buckets hold distances that are too long for a record.
	const nearBuckets = 56
	common := distances[0]
	for _, bucket := range distances[:nearBuckets] {
		if bucket.count > common.count {
			common = bucket
		}
	}
	recordBytes := float64(common.sum) / float64(common.count+1)
	sequences := math.Round(recordBytes * float64(t.copies) / float64(t.bytes))
	return uint16(min(mimic.MaxFields, max(1, sequences)))
}
