package source

// Placement gives a source some of the run's regions. They come in groups, one for each rank or target.
// This one has First 1, Group 2, Stride 4 and Regions 8:
//
//	region    0 1 2 3  4 5 6 7
//	process   . 0 1 .  . 2 3 .
type Placement struct {
	// Regions counts those of the whole run.
	Regions int
	First   int
	// Group is the number of neighbouring regions, and Stride the distance from one group to the next.
	Group  int
	Stride int
}

// IsPlaced reports whether the layout has a [Placement].
func (l Layout) IsPlaced() bool { return l.Placement != Placement{} }

// Regions returns the number of regions in the whole run.
func (l Layout) Regions() int {
	if l.IsPlaced() {
		return l.Placement.Regions
	}
	return l.Procs
}

// Region returns the region of a process.
func (l Layout) Region(proc int) int {
	if !l.IsPlaced() {
		return proc
	}
	p := l.Placement
	return p.First + proc/p.Group*p.Stride + proc%p.Group
}

// ProcOf returns the process that has a region, if one does.
func (l Layout) ProcOf(region int) (proc int, isUsed bool) {
	if !l.IsPlaced() {
		return region, region >= 0 && region < l.Procs
	}
	p := l.Placement
	distance := region - p.First
	proc = distance/p.Stride*p.Group + distance%p.Stride
	return proc, distance >= 0 && distance%p.Stride < p.Group && proc < l.Procs
}

// Uses reports whether some process has a region.
func (l Layout) Uses(region int) bool {
	_, isUsed := l.ProcOf(region)
	return isUsed
}

// hasValidPlacement requires every process to have a region of its own, among so many.
func (l Layout) hasValidPlacement(regions int) bool {
	if !l.IsPlaced() {
		return l.Procs == regions
	}
	p := l.Placement
	isInRange := func(number int) bool { return number >= 1 && number <= regions }
	if p.Regions != regions || !isInRange(p.First+1) || !isInRange(l.Procs) || !isInRange(p.Group) || !isInRange(p.Stride) {
		return false
	}
	return p.Group <= p.Stride && l.Region(l.Procs-1) < regions
}
