package source

import "dedisbench/loadctl"

// Layout divides the data set, and the operations on it, among the workers.
//
// Each launcher process has one region: a file, or a part of a device. Each of its workers has
// one stripe of that region to itself, so no two workers ever race for a block. Workers are
// numbered across all processes of all ranks, so that neighbours are in different processes:
//
//	region of process 0   | stripe of worker 0 | stripe of worker 2 | stripe of worker 4 |
//	region of process 1   | stripe of worker 1 | stripe of worker 3 | stripe of worker 5 |
//	local index                     0                    1                    2
//
// Operations are numbered across all workers too. Each pass over the data set hands them out in
// rotation from worker 0 on, which gives a worker exactly one for each block of its stripe.
type Layout struct {
	// Procs counts the processes of all ranks.
	Procs int
	// RankProcs counts the processes of each rank.
	RankProcs int
	// ProcWorkers counts the workers of each process.
	ProcWorkers int
	// Blocks is how much of each region is used, from its start. It is at least ProcWorkers.
	Blocks uint64
	// Placement says which of the run's regions the processes have. Without one they have all, in order.
	Placement Placement `json:",omitzero"`
}

// Workers returns the number of workers in all processes.
func (l Layout) Workers() int { return l.Procs * l.ProcWorkers }

// RankWorkers returns the number of workers in each rank.
func (l Layout) RankWorkers() int { return l.RankProcs * l.ProcWorkers }

// Ranks returns the number of ranks.
func (l Layout) Ranks() int { return l.Procs / l.RankProcs }

// Worker returns the number of the worker that has a local index in a process.
func (l Layout) Worker(proc, local int) int { return local*l.Procs + proc }

// Proc returns the process that a worker belongs to.
func (l Layout) Proc(worker int) int { return worker % l.Procs }

// Local returns a worker's index within its process.
func (l Layout) Local(worker int) int { return worker / l.Procs }

// Rank returns the rank that a worker belongs to.
func (l Layout) Rank(worker int) int { return l.Proc(worker) / l.RankProcs }

// PassBlocks returns the number of blocks in all regions, which one pass visits.
func (l Layout) PassBlocks() uint64 { return uint64(l.Procs) * l.Blocks }

// ShortestStripe returns the number of blocks that every stripe has. The first few have one more.
func (l Layout) ShortestStripe() uint64 { return l.Blocks / uint64(l.ProcWorkers) }

// Stripe returns the blocks of a worker within its region.
func (l Layout) Stripe(worker int) Span {
	local := uint64(l.Local(worker))
	length := l.ShortestStripe()
	longerStripes := l.Blocks % uint64(l.ProcWorkers)
	first := local*length + min(local, longerStripes)
	if local < longerStripes {
		length++
	}
	return Span{First: first, End: first + length}
}

// Location is the place of a block among the stripes of its region.
type Location struct {
	// Local is the index, within its process, of the worker that has the block.
	Local int
	// Index counts from the start of that worker's stripe.
	Index uint64
	// StripeBlocks is the length of the stripe.
	StripeBlocks uint64
}

// Locate finds a block of a region.
func (l Layout) Locate(block uint64) Location {
	// This is the usual case, and divisions are slow.
	if l.ProcWorkers == 1 {
		return Location{Index: block, StripeBlocks: l.Blocks}
	}
	short := l.ShortestStripe()
	long := short + 1
	longerStripes := l.Blocks % uint64(l.ProcWorkers)
	if block < longerStripes*long {
		return Location{Local: int(block / long), Index: block % long, StripeBlocks: long}
	}
	rest := block - longerStripes*long
	return Location{Local: int(longerStripes + rest/short), Index: rest % short, StripeBlocks: short}
}

// Share returns how many of the first ops operations belong to a worker.
func (l Layout) Share(ops uint64, worker int) uint64 { return l.turns(worker).Among(ops) }

// turns returns a worker's place in the rotation.
func (l Layout) turns(worker int) loadctl.Turns {
	return loadctl.Turns{Worker: uint64(worker), Workers: uint64(l.Workers()), Round: l.PassBlocks()}
}

// workerOf returns the worker that an operation belongs to.
func (l Layout) workerOf(op uint64) int { return int(op % l.PassBlocks() % uint64(l.Workers())) }
