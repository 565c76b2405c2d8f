package launch

import (
	"encoding/gob"
	"os"

	"dedisbench/bench/internal/workload"
	"dedisbench/internal/clock"
	"dedisbench/report"
)

// launcherVariable, in the environment, makes the program a launcher.
const launcherVariable = "DEDISBENCH_LAUNCHER"

// The descriptors that a launcher inherits.
const (
	socketFD = 3 + iota
	boardFD
	regionFD
)

// assignment is the first message to a launcher.
type assignment struct {
	Proc int
	// Path is "" where there is no file, as with the null engine.
	Path   string
	Offset int64
}

// stage is how far a launcher has come with a task.
type stage int

const (
	preparing stage = iota
	ready
	finished
	flushed
	// rested follows the cool-down, and ends the task.
	rested
)

// update is every message from a launcher.
type update struct {
	Stage stage
	At    clock.Instant
	// Error ends the run. Failure is the first of an operation, where the task goes on.
	Error, Failure string

	// While it works, and with finished: what the meters have collected. The
	// intervals before Closed are complete.
	Intervals  timingsByInterval
	Closed     int64
	Operations []report.Operation
	Unlogged   uint64

	// With finished.
	Account Account
	// With finished and with rested: the records of the workers, for the task and for its
	// cool-down, and what they found.
	Records  []workload.LaneRecord
	Findings workload.Findings
	// With flushed and with rested.
	FlushFailed bool
}

type connection struct {
	socket *os.File
	*gob.Encoder
	*gob.Decoder
}

func newConnection(socket *os.File) connection {
	return connection{socket: socket, Encoder: gob.NewEncoder(socket), Decoder: gob.NewDecoder(socket)}
}
