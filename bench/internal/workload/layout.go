package workload

import "dedisbench/loadctl"

// Layout divides the data set, and the operations on it, among the workers.
//
// A worker of any process is a lane. Each lane has a stripe of its process's
// region to itself, so no two workers ever race for a block. Operations are
// numbered across all lanes, and each pass over the data set hands them round
// from lane 0 on, which gives a lane exactly one for each block of its stripe.
type Layout struct {
	// Procs counts the processes of all ranks, and RankProcs those of each.
	Procs, RankProcs int
	Workers          int // in each process
	// Blocks is the size of each region. It is at least Workers.
	Blocks uint64
}

// Lanes returns the number of workers in all processes.
func (l Layout) Lanes() int { return l.Procs * l.Workers }

// Lane numbers a worker so that neighbouring lanes are in different processes.
func (l Layout) Lane(proc, worker int) int { return worker*l.Procs + proc }

// Proc returns the process that a lane belongs to.
func (l Layout) Proc(lane int) int { return lane % l.Procs }

// Ranks returns their number.
func (l Layout) Ranks() int { return l.Procs / l.RankProcs }

// Rank returns the rank that a lane belongs to.
func (l Layout) Rank(lane int) int { return l.Proc(lane) / l.RankProcs }

// PassOps returns the operations in one pass over all regions.
func (l Layout) PassOps() uint64 { return uint64(l.Procs) * l.Blocks }

// Stripe returns the blocks of a lane within its region.
func (l Layout) Stripe(lane int) (first, count uint64) {
	worker := uint64(lane / l.Procs)
	even := l.Blocks / uint64(l.Workers)
	spare := l.Blocks % uint64(l.Workers)
	first = worker*even + min(worker, spare)
	if worker < spare {
		return first, even + 1
	}
	return first, even
}

// Share returns how many of the first ops operations belong to a lane.
func (l Layout) Share(ops uint64, lane int) uint64 { return l.Turns(lane).Among(ops) }

// Turns returns a lane's part of the operations.
func (l Layout) Turns(lane int) loadctl.Turns {
	return loadctl.Turns{Worker: uint64(lane), Workers: uint64(l.Lanes()), Round: l.PassOps()}
}

// laneOf returns the lane that an operation belongs to.
func (l Layout) laneOf(op uint64) int { return int(op % l.PassOps() % uint64(l.Lanes())) }

// locate returns the worker whose stripe holds a block, the block's index there, and the
// stripe's length.
func (l Layout) locate(block uint64) (worker int, index, stripe uint64) {
	if l.Workers == 1 {
		return 0, block, l.Blocks
	}
	even := l.Blocks / uint64(l.Workers)
	spare := l.Blocks % uint64(l.Workers)
	if long := spare * (even + 1); block >= long {
		return int(spare + (block-long)/even), (block - long) % even, even
	}
	return int(block / (even + 1)), block % (even + 1), even + 1
}
