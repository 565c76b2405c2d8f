package report

// Load says how well a phase kept to its nominal rate. Of the operations that
// were due, each was issued, missed or left unissued.
type Load struct {
	// Reached is the operations a second, without the time of the final flush.
	Reached float64 `json:"reached"`
	// Held is true if nothing was missed or left, and the phase kept pace.
	Held bool   `json:"held"`
	Due  uint64 `json:"due"`
	// Missed counts the operations that the burst limit dropped.
	Missed uint64 `json:"missed"`
	// Unissued counts those that were still waiting at the end. They are not
	// among the latencies; the first of them had waited LongestWaitSeconds.
	Unissued           uint64  `json:"unissued"`
	LongestWaitSeconds float64 `json:"longest_wait_seconds,omitempty"`
	// Lateness is the benchmark's own delay: from when an operation was due and
	// the storage left room for it, to when it was issued.
	Lateness *Latency `json:"lateness_ns,omitempty"`
}

// Warmup records the load that came before a phase, outside its figures.
type Warmup struct {
	Seconds float64 `json:"seconds"`
	Ops     uint64  `json:"ops"`
	// Steady is present if the warm-up was to run until steady. Rounds then holds
	// the last five values judged: IOPS, or at a nominal rate the mean latency in
	// nanoseconds.
	Steady *bool     `json:"steady,omitempty"`
	Rounds []float64 `json:"rounds,omitempty"`
}

// Sweep relates latency to load. Each of its steps is also a phase.
type Sweep struct {
	// PeakIOPS is the rate under stress.
	PeakIOPS float64 `json:"peak_iops,omitempty"`
	// Steps are in rising order of rate.
	Steps []SweepStep `json:"steps"`
	// Objective is as the user gave it, such as "p99=2ms".
	Objective string `json:"objective,omitempty"`
	// HighestRate is the highest rate that met the objective, among those below the lowest rate
	// that did not. It is absent if there is none.
	HighestRate float64 `json:"highest_rate,omitempty"`
}

// SweepStep is one rate of a sweep.
type SweepStep struct {
	// Phase is an index into the result's phases.
	Phase   int     `json:"phase"`
	Rate    float64 `json:"rate"`
	Reached float64 `json:"reached"`
	Held    bool    `json:"held"`
	// Latency covers reads and writes together.
	Latency *Latency `json:"latency_ns,omitempty"`
	// Meets is present if there is an objective. A rate that was not held fails it.
	Meets *bool `json:"meets,omitempty"`
}
