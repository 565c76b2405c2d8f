package testenv

import "math/rand/v2"

// Pick returns one of the choices, each as likely as the others.
func Pick[Choice any](dice *rand.Rand, choices ...Choice) Choice {
	return choices[dice.IntN(len(choices))]
}
