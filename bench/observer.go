package bench

import "dedisbench/bench/internal/runstate"

// Observer hears from a run while it lasts: its warnings, its progress, its intervals and more. The
// zero value hears nothing. See [runstate.Observer] for the fields.
type Observer = runstate.Observer
