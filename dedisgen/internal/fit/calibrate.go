package fit

import (
	"math"
	"math/rand/v2"

	"dedisbench/internal/codec"
	"dedisbench/internal/mimic"
)

const (
	maxTurn = 3.0
	// damping keeps a step within the range where the effects were seen.
	damping = 4.0
	// Each round tries so many settings around the best guess, ever closer to it.
	rounds, trialsPerRound  = 7, 10
	polishTrials            = 8
	firstSpread, lastSpread = 0.5, 0.12
	// trialWork is zlib's work on the blocks of one trial, for a class of average weight.
	trialWork = 700_000
)

// misfit is the error of each measure, in units of what may be tolerated.
type misfit [numMeasures]float64

func (m *misfit) cost() (sum float64) {
	for _, e := range m {
		sum += e * e
	}
	return sum
}

type calibration struct {
	tally *tally
	sizer *codec.Sizer
	block []byte
	dice  *rand.ChaCha8
	// work is that of one trial.
	work float64
}

// calibrate fits a class that has some share of the data. The measures of a few
// blocks are noisy, so each Gauss-Newton step rests on a regression over all trials.
func calibrate(t *tally, chunkSize int, share float64, seed byte) mimic.Class {
	if isFlat(&t.measures, t.bytes) {
		return mimic.Class{Weight: t.bytes, MicroBits: uint64(8e6 * float64(t.measures[zlibSize]+t.measures[zstdSize]) / float64(2*t.bytes))}
	}
	c := calibration{
		tally: t, sizer: codec.NewSizer(), block: make([]byte, chunkSize), dice: rand.NewChaCha8([32]byte{seed}),
		work: trialWork * min(8, max(0.5, math.Sqrt(share*maxClasses))),
	}
	k := c.bestStart()
	dice := rand.New(c.dice)
	var trials []trial
	var effects [numKnobs]misfit
	for round := range rounds {
		spread := firstSpread * math.Pow(lastSpread/firstSpread, float64(round)/(rounds-1))
		for range trialsPerRound / 2 {
			up := k
			down := k
			for i := range k {
				offset := spread * float64(2*dice.IntN(2)-1)
				up[i] = k[i] + offset
				down[i] = k[i] - offset
			}
			trials = append(trials, trial{up, c.try(&up)}, trial{down, c.try(&down)})
		}
		if round > 0 {
			var current misfit
			current, effects = regress(trials, &k)
			k = turn(k, &effects, &current, 2*spread)
		}
	}
	// The last steps start from a good measure of the very setting, as the effects are
	// not quite linear.
	c.work *= polishTrials
	for range 2 {
		current := c.try(&k)
		k = turn(k, &effects, &current, lastSpread)
	}
	return t.class(&k)
}

// bestStart chooses among the statistics as they are, prose and records.
func (c *calibration) bestStart() (best knobs) {
	least := math.Inf(1)
	for _, start := range []knobs{
		{},
		{literalStretch: 1, literalPresence: 0.8, lengthStretch: 0.7, distanceTilt: -1.2},
		{forkOdds: -1, hotOdds: -1, repeatOdds: 1},
		{forkOdds: -1, hotOdds: -1, repeatOdds: 2.2, distanceTilt: -2},
		{forkOdds: -1, recordOdds: 1},
		{forkOdds: -1, recordOdds: 1.7, literalPresence: 1},
		{forkOdds: 0, hotOdds: 1, repeatOdds: 1.5, recordOdds: 2},
	} {
		if errors := c.try(&start); errors.cost() < least {
			best = start
			least = errors.cost()
		}
	}
	return best
}

// try makes blocks and measures them.
func (c *calibration) try(k *knobs) (errors misfit) {
	class := c.tally.class(k)
	maker := mimic.NewMaker(&class, false)
	var sum measures
	var made float64
	for ; made*float64(c.tally.measures[zlibWork]) < c.work*float64(c.tally.bytes); made += float64(len(c.block)) {
		var seed [32]byte
		_, _ = c.dice.Read(seed[:]) // It never fails.
		maker.Fill(c.block, &seed)
		m, _ := measure(c.sizer, c.block)
		sum.add(&m)
	}
	// Sizes have a floor, below which an error no longer matters to any total.
	const floor = 0.01
	for i, tolerance := range (misfit{lz4Size: 0.01, zstdSize: 0.01, zlibSize: 0.01, fastZlibSize: 0.01, zlibWork: 0.03, fastZlibWork: 0.05}) {
		errors[i] = math.Log((floor+float64(sum[i])/made)/(floor+float64(c.tally.measures[i])/float64(c.tally.bytes))) / tolerance
	}
	return errors
}
