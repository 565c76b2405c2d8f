// Package runstate keeps the status and the warnings of a run, and tells its observer of them.
//
// Once a run has begun to write, its steps return no errors, because the run still owes the user
// a result and a clean target. A step that goes wrong calls [State.Fail] instead. Each later
// step asks [State.HasEnded], and does only what is needed to wind the run up.
package runstate

import (
	"cmp"
	"slices"

	"dedisbench/bench/internal/wait"
	"dedisbench/report"
)

// State belongs to the goroutine that started the run.
type State struct {
	// Result is the document that the run will return. It grows as the run goes on.
	Result   *report.Result
	Observer Observer

	hasStarted bool
	hasEnded   bool
}

// New returns the state of a run that may still be refused. Its warnings are held back until
// [State.Start], so that a refusal is the only thing that the user reads.
func New(result *report.Result, observer Observer) *State {
	return &State{Result: result, Observer: observer}
}

// Start tells the observer that the run can no longer be refused, and gives it the warnings so far.
func (s *State) Start() {
	if s.hasStarted {
		return
	}
	s.hasStarted = true
	if s.Observer.Started != nil {
		s.Observer.Started()
	}
	for _, warning := range s.Result.Warnings {
		s.tellWarning(warning)
	}
}

// Warn adds a warning to the result, unless it is there already.
func (s *State) Warn(warning string) {
	if slices.Contains(s.Result.Warnings, warning) {
		return
	}
	s.Result.Warnings = append(s.Result.Warnings, warning)
	if s.hasStarted {
		s.tellWarning(warning)
	}
}

func (s *State) tellWarning(warning string) {
	if s.Observer.Warning != nil {
		s.Observer.Warning(warning)
	}
}

// HasEnded reports whether the run has failed or was interrupted, so that no more work may start.
func (s *State) HasEnded() bool { return s.hasEnded }

// Fail ends the run.
func (s *State) Fail(err error) {
	s.hasEnded = true
	s.FailAndGoOn(err)
}

// FailAndGoOn marks the run as failed without ending it. The result keeps the first error.
func (s *State) FailAndGoOn(err error) {
	// Corruption is the worse news, and so it stands.
	if s.Result.Status != report.Corrupt {
		s.Result.Status = report.Failed
	}
	s.Result.Error = cmp.Or(s.Result.Error, err.Error())
}

// Interrupt ends the run on the user's wish.
func (s *State) Interrupt() {
	s.hasEnded = true
	if s.Result.Status == report.OK {
		s.Result.Status = report.Interrupted
	}
}

// EndFor ends the run: as interrupted if the cause is nil or a cancellation, and else as failed.
func (s *State) EndFor(cause error) {
	if cause == nil || wait.IsCancellation(cause) {
		s.Interrupt()
	} else {
		s.Fail(cause)
	}
}

// ProgressOf returns a function that tells the observer how far a step has come.
func (s *State) ProgressOf(step string) func(report.Progress) {
	return func(progress report.Progress) {
		progress.Step = step
		if s.Observer.Progress != nil {
			s.Observer.Progress(progress)
		}
	}
}

// Announce tells the observer that a step has begun.
func (s *State) Announce(step string) { s.ProgressOf(step)(report.Progress{}) }
