package fit

import "math"

// Both problems in this file are small least-squares problems. They are solved by coordinate
// descent: one unknown at a time, over and over. That makes it easy to keep a knob within its limits.
const (
	regressIterations = 100
	turnIterations    = 300
	// maxKnob is how far any knob may be from 0.
	maxKnob = 3.0
	// damping keeps a step within the range in which the effects were seen.
	damping = 4.0
)

// trial is a setting of the knobs, and how well it fitted.
type trial struct {
	knobs  knobs
	errors misfit
}

// regress fits a linear model to the trials. It returns the errors to expect at centre, and each
// knob's effect on them. The trials nearest to centre count most.
func regress(trials []trial, centre *knobs) (current misfit, effects [numKnobs]misfit) {
	weights := make([]float64, len(trials))
	residuals := make([]misfit, len(trials))
	var allWeights float64
	for i, trial := range trials {
		var squaredDistance float64
		for knob := range centre {
			offset := trial.knobs[knob] - centre[knob]
			squaredDistance += offset * offset
		}
		weights[i] = math.Pow(0.5+squaredDistance, -1.5)
		residuals[i] = trial.errors
		allWeights += weights[i]
	}
	// improve sets one coefficient to its best value, given the others. input returns what the
	// coefficient is multiplied by in a trial, and penalty pulls it towards 0.
	improve := func(coefficient *misfit, penalty float64, input func(trial int) float64) {
		var change misfit
		squares := penalty
		for i, weight := range weights {
			squares += weight * input(i) * input(i)
			change.addScaled(&residuals[i], weight*input(i))
		}
		change.addScaled(coefficient, -penalty)
		coefficient.addScaled(&change, 1/squares)
		for i := range residuals {
			residuals[i].addScaled(&change, -input(i)/squares)
		}
	}
	const ridge = 0.02
	penalty := ridge * allWeights / float64(len(trials))
	for range regressIterations {
		improve(&current, 0, func(int) float64 { return 1 })
		for knob := range centre {
			improve(&effects[knob], penalty, func(i int) float64 { return trials[i].knobs[knob] - centre[knob] })
		}
	}
	return current, effects
}

// turn returns the setting that should fit best, given the current errors and the knobs'
// effects. No knob moves further than reach.
func turn(from knobs, effects *[numKnobs]misfit, current *misfit, reach float64) knobs {
	next := from
	expected := *current
	for range turnIterations {
		for knob, effect := range effects {
			slope := damping * (next[knob] - from[knob])
			for i := range effect {
				slope += effect[i] * expected[i]
			}
			best := next[knob] - slope/(effect.cost()+damping)
			best = max(best, -maxKnob, from[knob]-reach)
			best = min(best, maxKnob, from[knob]+reach)
			expected.addScaled(&effect, best-next[knob])
			next[knob] = best
		}
	}
	return next
}

func (m *misfit) addScaled(other *misfit, factor float64) {
	for i := range m {
		m[i] += factor * other[i]
	}
}
