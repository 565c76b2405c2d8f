package plan

import (
	"fmt"

	"dedisbench/bench/internal/blockmap"
	"dedisbench/bench/internal/replay"
	"dedisbench/internal/mounts"
	"dedisbench/internal/twin"
	"dedisbench/internal/units"
	"dedisbench/ioengine"
)

const (
	defaultFileSize = 256 << 20
	quickDataBytes  = 64 << 20
)

// fileSizes holds the sizes that suit every phase: the multiples of step, from least on.
type fileSizes struct {
	step  int64
	least int64
}

func (f fileSizes) roundDown(size int64) int64 { return size - size%f.step }
func (f fileSizes) roundUp(size int64) int64   { return f.roundDown(size + f.step - 1) }

// nearest returns the largest file size up to size, or else the least.
func (f fileSizes) nearest(size int64) int64 { return max(f.roundDown(size), f.least) }

func (p *Plan) resolveFileSize() error {
	sizes, err := p.usableFileSizes()
	if err != nil {
		return err
	}
	if p.Quick || p.FileSize == 0 {
		p.FileSize = sizes.nearest(p.preferredFileSize(sizes))
	}
	size := sizes.roundDown(p.FileSize)
	if size < sizes.least {
		return fmt.Errorf("--file-size %s does not give every worker a whole block; give at least %s, or lower --workers or --block-size",
			units.FormatSize(p.FileSize), units.FormatSize(sizes.least))
	}
	if size != p.FileSize {
		p.warn(fmt.Sprintf("--file-size is rounded down to whole blocks: %d bytes", size))
		p.FileSize = size
	}
	for planner := range p.planners() {
		phase := planner.phase
		if planner.regionBytes() < phase.leastFileSize() {
			return p.inWorkload(planner.workload, fmt.Errorf("its file-size does not give every worker a whole request; give at least %s", units.FormatSize(phase.leastFileSize())))
		}
		if phase.Amount > 0 && planner.amount() != phase.Amount && !p.Quick {
			p.warn(fmt.Sprintf("--amount is rounded down to whole blocks: %d bytes", planner.amount()))
		}
	}
	return nil
}

// usableFileSizes gives every phase whole blocks, and every worker at least one.
func (p *Plan) usableFileSizes() (fileSizes, error) {
	sizes := fileSizes{step: 1}
	for w := range p.allWorkloads() {
		phase := w.phase
		if err := p.checkAlignment(phase); err != nil {
			return sizes, p.inWorkload(w, err)
		}
		step := phase.BlockSize
		// The stripes of a mix have one length. Where the size is not free, they leave a few blocks unused.
		if phase.isMix() && w.fileSize == 0 && p.Kept == nil {
			step *= int64(phase.Workers)
		}
		factor := step / blockmap.GCD(sizes.step, step)
		if sizes.step > maxDataBytes/maxProcs/factor {
			return sizes, p.inWorkload(w, fmt.Errorf("no file size is a multiple of --block-size %d and those before it; use powers of two", phase.BlockSize))
		}
		sizes.step *= factor
		sizes.least = max(sizes.least, phase.leastFileSize())
	}
	sizes.least = sizes.roundUp(sizes.least)
	return sizes, nil
}

func (p *Phase) leastFileSize() int64 { return int64(p.Workers) * p.largestSize() }

func (p *Plan) checkAlignment(phase *Phase) error {
	target := p.TargetInfo
	for _, size := range phase.sizes() {
		switch {
		case target == nil || size.Bytes%target.Alignment == 0:
		case phase.isTrace():
			return fmt.Errorf("%s has blocks of %d bytes, and direct I/O on %s needs an alignment of %d; use --direct off, or widen a trace without hashes with --block-size",
				phase.Trace.Path, size.Bytes, target.Path, target.Alignment)
		default:
			return fmt.Errorf("--block-size %d is misaligned: direct I/O on %s needs an alignment of %d bytes; use a multiple of that, or --direct off",
				size.Bytes, target.Path, target.Alignment)
		}
	}
	return nil
}

// wantedFileSize returns the size that holds the workload, or 0 if any will do.
func (p *phasePlanner) wantedFileSize() int64 {
	procs := int64(p.NumRanks * p.procs)
	switch {
	case p.fileSize > 0:
		return p.fileSize
	case p.phase.isTrace():
		return p.survey().PackedBytes(replay.LargestExtent)
	case p.phase.Amount == 0 && p.stream > 0:
		return defaultFileSize // It must not depend on the size of a small stream beside it.
	}
	return (p.phase.wholeAmount() + procs - 1) / procs
}

// preferredFileSize is for a run that was given none.
func (p *Plan) preferredFileSize(sizes fileSizes) int64 {
	procs := int64(p.AllProcs())
	isDevice := p.isOnDevice()
	var wanted int64
	allHaveSizes := true
	for planner := range p.planners() {
		wanted = max(wanted, planner.wantedFileSize())
		allHaveSizes = allHaveSizes && planner.fileSize > 0
	}
	switch {
	case p.Quick && isDevice:
		return min(quickDataBytes, p.TargetInfo.Capacity) / procs
	case p.Quick:
		return quickDataBytes / procs
	case isDevice && allHaveSizes:
		return min(sizes.roundUp(wanted), p.TargetInfo.Capacity/procs)
	case isDevice:
		return p.alignedForTwins(min(maxDataBytes, p.TargetInfo.Capacity) / procs)
	case wanted > 0:
		return min(sizes.roundUp(wanted), maxDataBytes/procs)
	}
	return defaultFileSize
}

// alignedForTwins rounds the size of a device's regions down, so that a twin's runs are aligned in each.
func (p *Plan) alignedForTwins(size int64) int64 {
	alignment := twin.AlignedLevel.Bytes()
	hasTwin := p.anyWorkload(func(phase *Phase) bool { return phase.Twin != nil })
	if hasTwin && size >= alignment {
		return size - size%alignment
	}
	return size
}

// checkFreeSpace counts what the run can write at most, as its files are sparse.
func (p *Plan) checkFreeSpace() error {
	target := p.TargetInfo
	if target == nil || target.Kind != ioengine.Directory || p.Overcommit {
		return nil
	}
	var needed int64
	for planner := range p.planners() {
		bytes := planner.mostBytesWritten()
		// The capacity is that of the fullest target times their number, and this stream may have just that one.
		if planner.target > 0 {
			bytes *= int64(p.numTargets())
		}
		needed = min(p.DataBytes(), needed+bytes)
	}
	// Ranks on other hosts have disks of their own.
	if mounts.IsLocal(target.FileSystem) {
		needed = needed / int64(p.NumRanks) * int64(p.RanksOnHost)
	}
	if target.Capacity < 0 {
		p.warn(fmt.Sprintf("%s does not report its free space; the run may write %s", target.Path, units.FormatSize(needed)))
	} else if needed > target.Capacity {
		return fmt.Errorf("too little free space: the run needs %s and %s has %s; lower --file-size or --procs, or pass --overcommit if deduplication will make it fit",
			units.FormatSize(needed), target.Path, units.FormatSize(target.Capacity))
	}
	return nil
}

// mostBytesWritten bounds how much of the data set a phase and its prefill write.
func (p *phasePlanner) mostBytesWritten() int64 {
	if p.phase.hasWrites() && p.phase.hasUnmeasuredLoad() {
		return p.dataBytes()
	}
	if survey := p.survey(); survey != nil && !p.fillsEverything() {
		return survey.PackedBytes(survey.SmallestExtent())
	}
	measured := p.measuredSource()
	blocks := measured.Writes
	if p.phase.RW == Delete {
		blocks = 0
	}
	if fill := p.prefillSource(); fill != nil && p.Prefill != PrefillNone {
		blocks = max(blocks, fill.Writes)
	}
	return int64(min(blocks, measured.Layout.PassBlocks())) * measured.BlockSize
}
