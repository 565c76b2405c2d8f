package fit

import "math"

// Both problems below are small least squares. They are solved one unknown at a
// time, which also keeps a knob within its limits.
const sweeps = 300

// trial is a setting of the knobs, and how it fitted.
type trial struct {
	knobs  knobs
	errors misfit
}

// regress returns the errors to expect at k, and each knob's effect on them. Near
// trials count most.
func regress(trials []trial, k *knobs) (current misfit, effects [numKnobs]misfit) {
	const ridge = 0.02
	weights := make([]float64, len(trials))
	left := make([]misfit, len(trials))
	var all float64
	for t, trial := range trials {
		var distance float64
		for knob := range k {
			distance += (trial.knobs[knob] - k[knob]) * (trial.knobs[knob] - k[knob])
		}
		weights[t] = math.Pow(0.5+distance, -1.5)
		left[t] = trial.errors
		all += weights[t]
	}
	improve := func(unknown *misfit, penalty float64, input func(t int) float64) {
		var change misfit
		square := penalty
		for t, weight := range weights {
			square += weight * input(t) * input(t)
			change.addScaled(&left[t], weight*input(t))
		}
		change.addScaled(unknown, -penalty)
		unknown.addScaled(&change, 1/square)
		for t := range left {
			left[t].addScaled(&change, -input(t)/square)
		}
	}
	for range sweeps / 3 {
		improve(&current, 0, func(int) float64 { return 1 })
		for knob := range k {
			improve(&effects[knob], ridge*all/float64(len(trials)), func(t int) float64 { return trials[t].knobs[knob] - k[knob] })
		}
	}
	return current, effects
}

// turn returns the knobs within reach that the effects promise to fit best.
func turn(k knobs, effects *[numKnobs]misfit, current *misfit, reach float64) knobs {
	next := k
	left := *current
	for range sweeps {
		for knob, effect := range effects {
			slope := damping * (next[knob] - k[knob])
			for i := range effect {
				slope += effect[i] * left[i]
			}
			best := min(max(next[knob]-slope/(effect.cost()+damping), -maxTurn, k[knob]-reach), maxTurn, k[knob]+reach)
			left.addScaled(&effect, best-next[knob])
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
