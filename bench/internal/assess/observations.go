// Package assess turns what a run observed into the figures and warnings of its result. It never
// touches the target.
//
// It works in two steps. [Phase] describes the counts and times of a task as soon as that has
// ended, since a sweep chooses its next rate by them. All that takes longer waits for [Conclude],
// which works from the [Observations] of the whole run: the duplicates that were written, the
// kinds of damage, and the space that the data should have taken.
package assess

import (
	"dedisbench/bench/internal/blockmap"
	"dedisbench/bench/internal/source"
	"dedisbench/internal/probe"
)

// Observations are what a run has seen of its data. They are all that [Conclude] needs beside the
// result so far, so that the parts of several ranks can be concluded on another machine.
type Observations struct {
	Grain blockmap.Grain
	// Records holds the tasks that wrote, in order.
	Records []*source.Record
	// Roles says what each record was for.
	Roles []Role
	// Reused counts the first records, which an earlier run wrote.
	Reused int
	// Found is what all verifying has found.
	Found blockmap.Findings
	// Traits describe the storage system, and Readings its space at points of the run.
	Traits   probe.Traits
	Readings []SpaceReading
}

// Role names the phase or the prefill of the result that a record belongs to. Both count from 1,
// and are 0 for a warm-up or a cool-down. Ranks save it in their parts, so its fields keep their names.
type Role struct {
	Phase   int
	Prefill int
	// Stream counts from 1, in a phase that has several.
	Stream int `json:",omitzero"`
}

// SpaceReading is what the storage system had gained at one point of a run. Ranks save it in their
// parts, so its fields keep their names.
type SpaceReading struct {
	// Phase is the number of the phase that it follows, from 1 on. It is 0 after a prefill,
	// and at the end of a run.
	Phase int
	// Records counts the records that came before it.
	Records int
	// Commands counts the hooks that came before it.
	Commands int
	Gain     probe.Gain
}

// Add takes the record of a task that has written.
func (o *Observations) Add(record *source.Record, role Role) {
	o.Records = append(o.Records, record)
	o.Roles = append(o.Roles, role)
}
