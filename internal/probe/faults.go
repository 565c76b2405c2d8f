package probe

import (
	"fmt"
	"strings"

	"dedisbench/internal/packing"
	"dedisbench/internal/units"
)

// DirectHandling is what a system makes of O_DIRECT.
type DirectHandling int

const (
	// DirectHonoured writes are stored as any others.
	DirectHonoured DirectHandling = iota
	// DirectIgnored means that the flag is accepted, and changes nothing.
	DirectIgnored
	// DirectSkipsDedup means that whole units that are written so are not deduplicated.
	DirectSkipsDedup
	// DirectSkipsCompression means that what is written so may not be compressed.
	DirectSkipsCompression
)

// remedies say how to change a system's settings. Each is "" where there is nothing to change.
type remedies struct {
	// dedupOff and compressionOff name the setting too.
	dedupOff, compressionOff string
	// alwaysDirect is for a setting that makes whole units skip dedup, whatever the run's mode.
	alwaysDirect string
	// setUnit has a %d for the size.
	setUnit string
	// uncompressed is for content that the codec or the packing cannot shrink.
	uncompressed string
}

// Workload is what a system's settings must suit.
type Workload struct {
	RequestBytes, DedupUnit int64
	HasCopies               bool
	// FlushBytes is what is written between two flushes, or 0.
	FlushBytes int64
	// Sample returns some different stretches of the content. It is nil for random bytes.
	Sample func(length int64) [][]byte
}

const (
	// leastCompressible is the ratio under zstd above which content asks for compression.
	leastCompressible = 1.1
	// leastSaving is the ratio below which a system's compression counts as none.
	leastSaving = 1.05
)

func (w *Workload) isCompressible() bool {
	if w.Sample == nil {
		return false
	}
	best := packing.Scheme{Codec: packing.Zstd}
	ratio, _ := best.CompressionRatio(w.Sample(packing.ExtentBytes))
	return ratio > leastCompressible
}

// DirectDefeats says why a workload should go through the cache, or returns "".
func (s *System) DirectDefeats(w *Workload) string {
	switch {
	case s.Direct == DirectSkipsDedup:
		return s.Name + " does not deduplicate direct writes"
	case s.Direct == DirectSkipsCompression && w.isCompressible():
		return s.Name + " does not compress direct writes"
	}
	return ""
}

// Faults lists what would defeat the dedup or the compression that a workload asks for, each
// with its remedy.
func (s *System) Faults(w *Workload, isDirect bool) (faults []string) {
	for _, fault := range []string{s.directFault(w, isDirect), s.dedupFault(w), s.compressionFault(w)} {
		if fault != "" {
			faults = append(faults, fault)
		}
	}
	return faults
}

// SkipsDedup reports whether a workload's writes would go past the system's deduplication.
func (s *System) SkipsDedup(w *Workload, isDirect bool) bool {
	return s.Direct == DirectSkipsDedup && s.directFault(w, isDirect) != ""
}

func (s *System) directFault(w *Workload, isDirect bool) string {
	// ZFS takes less than a record through its cache.
	if s.Scheme.Family == packing.ZFS && w.RequestBytes < s.Scheme.UnitBytes {
		return ""
	}
	if s.remedies.alwaysDirect != "" {
		return s.remedies.alwaysDirect
	}
	if cause := s.DirectDefeats(w); isDirect && cause != "" {
		return cause + "; use --direct auto"
	}
	return ""
}

func (s *System) dedupFault(w *Workload) string {
	unit := s.Scheme.UnitBytes
	switch {
	case !w.HasCopies:
		return ""
	case s.remedies.dedupOff != "":
		return s.remedies.dedupOff
	case !s.Scheme.Dedups || unit == 0 || w.DedupUnit%unit == 0:
		return ""
	}
	effect := fmt.Sprintf("records of %s, so next to nothing will deduplicate", units.FormatSize(unit))
	if s.Scheme.Family == packing.SDFS {
		effect = fmt.Sprintf("pages of %s, which it cuts by content, so it will miss many of the copies, or all", units.FormatSize(unit))
	}
	flag := strings.ReplaceAll(units.FormatSize(unit), " ", "")
	fault := fmt.Sprintf("the dedup unit of %s does not fill %s's %s; use --block-size %s --dedup-unit %[4]s", units.FormatSize(w.DedupUnit), s.Name, effect, flag)
	if s.remedies.setUnit != "" {
		fault += ", or " + strings.Replace(s.remedies.setUnit, "%d", fmt.Sprint(w.DedupUnit), 1)
	}
	return fault
}

func (s *System) compressionFault(w *Workload) string {
	const block = 4096
	scheme := &s.Scheme
	compresses := scheme.Codec != packing.NoCodec
	switch {
	case !compresses && s.remedies.compressionOff == "" || !w.isCompressible():
		return ""
	case !compresses:
		return s.remedies.compressionOff
	case (scheme.Family == packing.VDO || scheme.Family == packing.Btrfs) && w.FlushBytes > 0 && w.FlushBytes <= block:
		return s.Name + " cannot compress a block that is flushed alone; raise --fsync or --block-size"
	}
	length := scheme.UnitBytes
	if length == 0 {
		length = packing.ExtentBytes
	}
	if ratio, isKnown := scheme.CompressionRatio(w.Sample(length)); isKnown && ratio < leastSaving {
		return fmt.Sprintf("%s will save next to nothing by compressing this content: %s", s.Name, s.remedies.uncompressed)
	}
	return ""
}
