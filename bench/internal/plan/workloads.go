package plan

import (
	"cmp"
	"fmt"
	"iter"
	"path/filepath"
	"slices"
	"sort"

	"dedisbench/bench/internal/blockmap"
	"dedisbench/bench/internal/source"
	"dedisbench/internal/wide"
	"dedisbench/loadctl"
)

// workload is a stream of a phase with its defaults resolved, or else a phase that has no streams.
type workload struct {
	phase *Phase
	// index is that of the phase. It selects the contents, together with stream.
	index int
	// stream counts from 1. It is 0 for a phase without streams.
	stream int
	// procs counts its processes in each rank.
	procs int
	// firstSlot is the number of its first region on each target that it uses.
	firstSlot int
	// target counts from 1. It is 0 for all targets.
	target int
	// fileSize is 0 for whole regions.
	fileSize int64
	// weight is 0 unless it has to wait for other streams.
	weight float64
}

// Targets returns the paths of all targets.
func Targets(spec *Spec) []string { return append([]string{spec.Target}, spec.OtherTargets...) }

func (s *Spec) numTargets() int { return 1 + len(s.OtherTargets) }

// allWorkloads yields those of all phases. The streams must be valid.
func (s *Spec) allWorkloads() iter.Seq[workload] {
	return func(yield func(workload) bool) {
		for index := range s.Phases {
			for _, w := range s.workloadsOf(&s.Phases[index], index) {
				if !yield(w) {
					return
				}
			}
		}
	}
}

// anyWorkload reports whether some phase or stream matches.
func (s *Spec) anyWorkload(matches func(*Phase) bool) bool {
	for w := range s.allWorkloads() {
		if matches(w.phase) {
			return true
		}
	}
	return false
}

func (s *Spec) workloadsOf(phase *Phase, index int) []workload {
	if len(phase.Streams) == 0 {
		return []workload{{phase: phase.withBlockSize(), index: index, procs: s.Procs}}
	}
	// The streams without a number of processes get as many as fit.
	tooMany := sort.Search(s.Procs, func(more int) bool {
		_, procs := s.placeStreams(phase, 2+more)
		return procs > s.Procs
	})
	workloads, _ := s.placeStreams(phase, 1+tooMany)
	timesNamed := map[string]int{}
	for i := range workloads {
		w := &workloads[i]
		w.index = index
		w.phase = phase.Streams[i].Phase.withBlockSize()
		w.phase.Name = w.phase.name()
		timesNamed[w.phase.Name]++
		if times := timesNamed[w.phase.Name]; times > 1 {
			w.phase.Name += fmt.Sprint(" #", times)
		}
		w.phase.Before = phase.Before
		w.phase.Warmup = phase.Warmup
		w.phase.Cooldown = phase.Cooldown
	}
	shareRate(phase, workloads)
	shareAmount(phase, workloads)
	return workloads
}

// withBlockSize returns a copy whose block divides all of its sizes.
func (p *Phase) withBlockSize() *Phase {
	own := *p
	if len(p.Sizes) > 0 {
		own.BlockSize = 0
	}
	for _, size := range p.Sizes {
		own.BlockSize = blockmap.GCD(own.BlockSize, size.Bytes)
	}
	return &own
}

// placeStreams gives each stream the first regions that are free on its targets. One that has no number of
// processes gets so many on each. It also returns how many processes the run needs for that.
func (s *Spec) placeStreams(phase *Phase, usualSlots int) (workloads []workload, procs int) {
	usedSlots := make([]int, s.numTargets())
	for i, stream := range phase.Streams {
		w := workload{stream: i + 1, target: s.targetNumber(stream.Target), fileSize: stream.FileSize, weight: stream.Weight}
		if w.target == 0 && stream.Phase.isTrace() && len(usedSlots) > 1 {
			w.target = 1
		}
		own := usedSlots
		if w.target > 0 {
			own = usedSlots[w.target-1:][:1]
		}
		w.procs = cmp.Or(stream.Procs, usualSlots*len(own))
		if stream.Phase.isTrace() {
			w.procs = max(1, stream.Procs)
		}
		w.firstSlot = slices.Max(own)
		for target := range own {
			own[target] = w.firstSlot + w.procs/len(own)
		}
		workloads = append(workloads, w)
	}
	return workloads, slices.Max(usedSlots) * len(usedSlots)
}

// targetNumber counts from 1. It returns 0 for a path that is none of the targets.
func (s *Spec) targetNumber(path string) int {
	isSame := func(target string) bool { return path != "" && filepath.Clean(target) == filepath.Clean(path) }
	return 1 + slices.IndexFunc(Targets(s), isSame)
}

// leastProcs returns how many processes the targets and the streams need.
func (s *Spec) leastProcs() int {
	least := s.numTargets()
	for i := range s.Phases {
		_, procs := s.placeStreams(&s.Phases[i], 1)
		least = max(least, procs)
	}
	return least
}

// shareRate divides a phase's rate among the streams that have none, by their weights.
func shareRate(phase *Phase, workloads []workload) {
	if phase.Rate == 0 {
		return
	}
	var sharers []*workload
	var allWeights float64
	for i := range workloads {
		if w := &workloads[i]; w.phase.rate() == 0 && !w.phase.isTrace() {
			sharers = append(sharers, w)
			allWeights += cmp.Or(w.weight, 1)
		}
	}
	for _, w := range sharers {
		w.phase.Rate = phase.Rate * loadctl.Rate(cmp.Or(w.weight, 1)/allWeights)
		w.weight = 0
	}
}

// shareAmount divides a phase's amount among the streams that have none, by their processes.
func shareAmount(phase *Phase, workloads []workload) {
	if phase.Amount <= 0 {
		return
	}
	var sharers []*workload
	var allProcs uint64
	for i := range workloads {
		if w := &workloads[i]; w.phase.Amount == 0 && !w.phase.isTrace() {
			sharers = append(sharers, w)
			allProcs += uint64(w.procs)
		}
	}
	for _, w := range sharers {
		w.phase.Amount = max(1, int64(wide.MulDiv(uint64(phase.Amount), uint64(w.procs), allProcs)))
	}
}

// regionBytes returns how much of each region the workload may use.
func (p *phasePlanner) regionBytes() int64 { return min(p.FileSize, cmp.Or(p.fileSize, p.FileSize)) }

// dataBytes returns the size of the workload's part of the data set, in all ranks.
func (p *phasePlanner) dataBytes() int64 {
	return int64(p.ownLayout().PassBlocks()) * p.phase.BlockSize
}

// ownLayout divides the workload's regions among its workers.
func (p *phasePlanner) ownLayout() source.Layout {
	layout := source.Layout{
		Procs:       p.NumRanks * p.procs,
		RankProcs:   p.procs,
		ProcWorkers: p.phase.Workers,
		Blocks:      uint64(p.regionBytes() / p.phase.BlockSize),
	}
	if p.phase.isMix() {
		layout.Blocks -= layout.Blocks % uint64(layout.ProcWorkers)
	}
	if p.stream == 0 {
		return layout
	}
	// A run has several ranks or several targets, and not both.
	targetProcs := p.Procs / p.numTargets()
	layout.Placement = source.Placement{Regions: p.AllProcs(), First: p.firstSlot, Group: p.procs / p.numTargets(), Stride: targetProcs}
	if p.target > 0 {
		layout.Placement.First += (p.target - 1) * targetProcs
		layout.Placement.Group = p.procs
	}
	return layout
}
