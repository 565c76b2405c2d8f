package loadctl

// Turns is one worker's part of a load. The operations are numbered from 0 and
// handed round, which staggers evenly paced workers. After each Round of them,
// at least one for each worker, the handing starts again at worker 0.
type Turns struct {
	Worker, Workers uint64
	Round           uint64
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

func (t Turns) within(ops uint64) uint64 { return (ops + t.Workers - 1 - t.Worker) / t.Workers }
