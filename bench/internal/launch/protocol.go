package launch

import (
	"encoding/gob"
	"os"

	"dedisbench/bench/internal/blockmap"
	"dedisbench/bench/internal/source"
	"dedisbench/internal/clock"
	"dedisbench/report"
)

// launcherVariable, in the environment, makes the program a launcher.
const launcherVariable = "DEDISBENCH_LAUNCHER"

// The descriptors that a launcher inherits.
const (
	socketFD = 3 + iota
	sharedFD
	regionFD
)

// assignment is the first message to a launcher.
type assignment struct {
	Proc int
	// Path is "" where there is no file, as with the null engine.
	Path   string
	Offset int64
}

// taskMessage asks a launcher to prepare the task that uses its region. The start time follows it. A
// launcher without a task answers at once that it has cooled down.
type taskMessage struct {
	Tasks   Tasks
	Options Options
}

// stage is how far a launcher has come with a task. It is 0 while the launcher prepares.
type stage int

const (
	// ready lasts from the end of the preparation to the end of the task's own work.
	ready stage = iota + 1
	finished
	flushed
	// cooledDown ends the task, also one without a cool-down.
	cooledDown
)

// update is every message from a launcher.
type update struct {
	Stage stage
	// At is when the launcher finished, or flushed.
	At clock.Instant
	// Error ends the run.
	Error string
	// Failure is the first failure of an operation. The task may have gone on.
	Failure string

	// While the launcher works, and with finished, these hold what its meters have collected.
	Intervals timingsByInterval
	// ClosedIntervals counts those that are complete.
	ClosedIntervals int64
	Operations      []report.Operation
	Unlogged        uint64

	// Activity and Sizes come with finished.
	Activity Activity
	Sizes    SizeTimings
	// Records and Findings come with finished for the task, and with cooledDown for its cool-down.
	Records  []source.WorkerRecord
	Findings blockmap.Findings
	// FlushFailed comes with flushed and with cooledDown.
	FlushFailed bool
}

type connection struct {
	socket *os.File
	*gob.Encoder
	*gob.Decoder
}

func newConnection(socket *os.File) connection {
	for _, sourceType := range source.Types() {
		gob.Register(sourceType)
	}
	return connection{socket: socket, Encoder: gob.NewEncoder(socket), Decoder: gob.NewDecoder(socket)}
}
