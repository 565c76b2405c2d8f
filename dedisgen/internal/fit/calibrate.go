package fit

import (
	"math"
	"math/rand/v2"

	"dedisbench/internal/codec"
	"dedisbench/internal/mimic"
)

const (
	// Each round tries so many settings around the best guess. Their distance from it shrinks
	// from firstSpread to lastSpread.
	rounds         = 7
	trialsPerRound = 10
	firstSpread    = 0.5
	lastSpread     = 0.12
	// trialWork sets how many blocks a trial makes: as many as cost zlib this much work, for a
	// class of average weight.
	trialWork = 700_000
	// After the rounds come finalSteps more steps, whose trials are finalWorkFactor times as long.
	finalSteps      = 2
	finalWorkFactor = 8
)

// misfit is the error of each measure, in units of what may be tolerated.
type misfit [numMeasures]float64

func (m *misfit) cost() (sum float64) {
	for _, e := range m {
		sum += e * e
	}
	return sum
}

// calibration is the search for the knobs of one class.
type calibration struct {
	tally  *tally
	sizer  *codec.Sizer
	block  []byte
	random *rand.ChaCha8
	// work is what zlib may spend on the blocks of one trial.
	work float64
}

// calibrate fits a class that has some share of the data. The measures of a few blocks are
// noisy, so each Gauss-Newton step takes its slopes from a regression over all trials so far.
func calibrate(t *tally, chunkSize int, share float64, seed byte) mimic.Class {
	if t.isFlat() {
		// Independent bytes of the right entropy will do. That is the mean of what two codecs reach.
		microBits := 8e6 * float64(t.measures[zlibSize]+t.measures[zstdSize]) / float64(2*t.bytes)
		return mimic.Class{Weight: t.bytes, MicroBits: uint64(microBits)}
	}
	c := calibration{
		tally:  t,
		sizer:  codec.NewSizer(),
		block:  make([]byte, chunkSize),
		random: rand.NewChaCha8([32]byte{seed}),
		// A class with more of the data gets longer trials.
		work: trialWork * min(8, max(0.5, math.Sqrt(share*maxClasses))),
	}
	best := c.bestStart()
	var trials []trial
	var effects [numKnobs]misfit
	for round := range rounds {
		spread := firstSpread * math.Pow(lastSpread/firstSpread, float64(round)/(rounds-1))
		trials = append(trials, c.tryAround(&best, spread)...)
		if round > 0 { // One round has too few trials for a regression.
			var current misfit
			current, effects = regress(trials, &best)
			best = turn(best, &effects, &current, 2*spread)
		}
	}
	// The effects are not quite linear, so the last steps start from a long trial of the setting itself.
	c.work *= finalWorkFactor
	for range finalSteps {
		current := c.try(&best)
		best = turn(best, &effects, &current, lastSpread)
	}
	return t.class(&best)
}

// bestStart tries the statistics as they are, and settings that suit prose or records.
func (c *calibration) bestStart() (best knobs) {
	leastCost := math.Inf(1)
	for _, start := range []knobs{
		{},
		{literalStretch: 1, literalPresence: 0.8, lengthStretch: 0.7, distanceTilt: -1.2},
		{forkOdds: -1, hotOdds: -1, repeatOdds: 1},
		{forkOdds: -1, hotOdds: -1, repeatOdds: 2.2, distanceTilt: -2},
		{forkOdds: -1, recordOdds: 1},
		{forkOdds: -1, recordOdds: 1.7, literalPresence: 1},
		{forkOdds: 0, hotOdds: 1, repeatOdds: 1.5, recordOdds: 2},
	} {
		errors := c.try(&start)
		if errors.cost() < leastCost {
			best = start
			leastCost = errors.cost()
		}
	}
	return best
}

// tryAround runs the trials of one round. They come in pairs, on opposite sides of centre.
func (c *calibration) tryAround(centre *knobs, spread float64) (trials []trial) {
	random := rand.New(c.random)
	for range trialsPerRound / 2 {
		var up, down trial
		for knob, value := range centre {
			sign := float64(2*random.IntN(2) - 1)
			up.knobs[knob] = value + spread*sign
			down.knobs[knob] = value - spread*sign
		}
		up.errors = c.try(&up.knobs)
		down.errors = c.try(&down.knobs)
		trials = append(trials, up, down)
	}
	return trials
}

// try makes blocks with a setting, and compares their measures with those of the real chunks.
func (c *calibration) try(setting *knobs) (errors misfit) {
	want := &c.tally.measures
	realBytes := float64(c.tally.bytes)
	class := c.tally.class(setting)
	maker := mimic.NewMaker(&class, false)
	var got measures
	var madeBytes float64
	for madeBytes*float64(want[zlibWork]) < c.work*realBytes {
		var seed [32]byte
		_, _ = c.random.Read(seed[:]) // It never fails.
		maker.Fill(c.block, &seed)
		ofBlock, _ := measure(c.sizer, c.block)
		got.add(&ofBlock)
		madeBytes += float64(len(c.block))
	}
	// Below this share of a chunk's size, an error no longer matters to any total.
	const floor = 0.01
	tolerances := misfit{lz4Size: 0.01, zstdSize: 0.01, zlibSize: 0.01, fastZlibSize: 0.01, zlibWork: 0.03, fastZlibWork: 0.05}
	for i, tolerance := range tolerances {
		gotPerByte := floor + float64(got[i])/madeBytes
		wantPerByte := floor + float64(want[i])/realBytes
		errors[i] = math.Log(gotPerByte/wantPerByte) / tolerance
	}
	return errors
}
