package fit

import (
	"cmp"
	"math"
	"slices"

	"dedisbench/internal/mimic"
)

// The ways in which a class is bent away from its statistics. All are logarithms,
// and 0 leaves it as measured.
const (
	literalStretch = iota
	literalPresence
	lengthStretch
	shortCopies
	distanceTilt
	alphabetSkew
	forkOdds
	hotOdds
	repeatOdds
	recordOdds
	numKnobs
)

type knobs [numKnobs]float64

func (t *tally) class(k *knobs) mimic.Class {
	c := mimic.Class{Weight: t.bytes, Fields: t.fields(), Frequencies: t.frequencies(k[alphabetSkew])}
	// The odds of each kind of copy against a plain one.
	odds := [...]float64{
		math.Exp(2 * k[forkOdds]), 0.15 * math.Exp(2*k[hotOdds]),
		(0.02 + 2*float64(t.repeats)/float64(t.copies+1)) * math.Exp(2*k[repeatOdds]), 0.1 * math.Exp(2*k[recordOdds]),
	}
	for i, chance := range c.Chances() {
		*chance = uint16(mimic.Certain * odds[i] / (1 + odds[0] + odds[1] + odds[2] + odds[3]))
	}
	below := func(limit, knob float64) func(float64) float64 {
		return func(value float64) float64 {
			if value < limit {
				return math.Exp(knob)
			}
			return 1
		}
	}
	// A stage that the chunks hardly reach borrows from the one before.
	const enough = 16
	stage := t.stages[0]
	for i := range c.Stages {
		if own := t.stages[i]; own.literals.count() >= enough {
			stage = own
		} else if i > 0 {
			stage.literals.merge(&own.literals)
			stage.lengths.merge(&own.lengths)
			stage.distances.merge(&own.distances)
		}
		if stage.lengths.count() == 0 {
			stage.lengths.add(mimic.MinLength)
			stage.distances.add(math.MaxUint16)
		}
		c.Stages[i] = mimic.Stage{
			Literals:  stage.literals.table(shape{0, math.Exp(k[literalStretch] / 2), below(1, -k[literalPresence])}),
			Lengths:   stage.lengths.table(shape{mimic.MinLength, math.Exp(k[lengthStretch] / 2), below(6, k[shortCopies])}),
			Distances: stage.distances.table(shape{1, 1, func(value float64) float64 { return math.Pow(value, k[distanceTilt]/2) }}),
		}
	}
	return c
}

// frequencies deals the alphabet's slots, more unevenly with a positive skew, but
// never so that blocks could not be told apart.
func (t *tally) frequencies(skew float64) (slots [256]uint16) {
	var values [256]int
	for i := range values {
		values[i] = i
	}
	slices.SortStableFunc(values[:], func(a, b int) int { return cmp.Compare(t.byValue[b], t.byValue[a]) })
	for floor := 0.0; ; floor = 2*floor + 1e-4 {
		var cumulative [257]float64
		for rank, count := range t.byRank {
			cumulative[rank+1] = cumulative[rank] + floor + math.Pow(float64(count)/float64(t.byRank[0]), math.Exp(skew/2))
		}
		upTo := func(rank int) uint16 {
			return uint16(math.Round(mimic.AlphabetSlots * cumulative[rank] / cumulative[256]))
		}
		for rank, value := range values {
			slots[value] = upTo(rank+1) - upTo(rank)
		}
		if (&mimic.Class{Frequencies: slots}).Collision() <= mimic.MaxCollision {
			return slots
		}
	}
}

// fields guesses how many sequences make a record: those in the most common distance.
func (t *tally) fields() uint16 {
	var distances histogram
	for i := range t.stages {
		distances.merge(&t.stages[i].distances)
	}
	// The distances that a record can span lie in the first buckets.
	const near = 56
	common := distances[0]
	for _, bucket := range distances[:near] {
		if bucket.count > common.count {
			common = bucket
		}
	}
	return uint16(min(mimic.MaxFields, max(1, math.Round(float64(common.sum)/float64(common.count+1)*float64(t.copies)/float64(t.bytes)))))
}
