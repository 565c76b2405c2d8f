package loadctl

// Turns is one worker's part of a load. The operations are numbered from 0 and given to the
// workers in turn, so that evenly paced workers do not all issue at the same moment. With three
// workers and a Round of 7:
//
//	operation  0 1 2 3 4 5 6  7 8 9 ...
//	worker     0 1 2 0 1 2 0  0 1 2 ...
type Turns struct {
	// Worker is the index of this worker, from 0.
	Worker uint64
	// Workers is the number of all workers.
	Workers uint64
	// After each Round operations the turns start again at worker 0. It must be at least Workers.
	Round uint64
}

// Among returns how many of the first ops operations are the worker's.
func (t Turns) Among(ops uint64) uint64 {
	return ops/t.Round*t.within(t.Round) + t.within(ops%t.Round)
}

// Nth returns the number of the worker's operation with the given index.
func (t Turns) Nth(index uint64) uint64 {
	perRound := t.within(t.Round)
	return index/perRound*t.Round + index%perRound*t.Workers + t.Worker
}

// within is Among for operations that all lie in one round.
func (t Turns) within(ops uint64) uint64 { return (ops + t.Workers - 1 - t.Worker) / t.Workers }
