package probe

import (
	"cmp"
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

// pitfalls are the ways in which one system can fail to save what a workload asks for. Each
// system fills in those that it has. The texts become parts of warnings.
type pitfalls struct {
	// dedupOff and compressionOff name a setting that is off, and say how to turn it on.
	dedupOff       string
	compressionOff string

	// alwaysDirect names a setting that makes whole units skip dedup, whatever the run's mode.
	alwaysDirect string
	// leastDirectBytes is the size below which a write goes through the cache in any case.
	leastDirectBytes int64

	// unfilledUnits names the system's units, and says what comes of a dedup unit that does not
	// fill them. If it is "", they are records that then hardly deduplicate.
	unfilledUnits string
	// setUnit says how to change the size of the system's units. It has a %d for that size.
	setUnit string

	// incompressible says why the codec or the packing cannot shrink some content, and what to do.
	incompressible string
	// loneBlockBytes is the size up to which data that is flushed by itself is not compressed.
	loneBlockBytes int64
}

// Workload is what a system's settings must suit.
type Workload struct {
	RequestBytes int64
	// DedupUnit is the size of the pieces of the content that have copies.
	DedupUnit int64
	HasCopies bool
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
	// sampleLength is the length of the stretches of a sample where the system has no unit of its own.
	sampleLength = 128 << 10
)

func (w *Workload) isCompressible() bool {
	if w.Sample == nil {
		return false
	}
	best := packing.Scheme{Codec: packing.Zstd}
	ratio, _ := best.CompressionRatio(w.Sample(sampleLength))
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
	if w.RequestBytes < s.pitfalls.leastDirectBytes {
		return ""
	}
	if s.pitfalls.alwaysDirect != "" {
		return s.pitfalls.alwaysDirect
	}
	if !isDirect {
		return ""
	}
	if cause := s.DirectDefeats(w); cause != "" {
		return cause + "; use --direct auto"
	}
	return ""
}

func (s *System) dedupFault(w *Workload) string {
	if !w.HasCopies {
		return ""
	}
	if s.pitfalls.dedupOff != "" {
		return s.pitfalls.dedupOff
	}
	fillsUnits := s.Scheme.UnitBytes == 0 || w.DedupUnit%s.Scheme.UnitBytes == 0
	if !s.Scheme.Dedups || fillsUnits {
		return ""
	}
	unit := units.FormatSize(s.Scheme.UnitBytes)
	unfilled := cmp.Or(s.pitfalls.unfilledUnits, "records of "+unit+", so next to nothing will deduplicate")
	flagValue := strings.ReplaceAll(unit, " ", "")
	fault := fmt.Sprintf("the dedup unit of %s does not fill %s's %s; use --block-size %s --dedup-unit %[4]s",
		units.FormatSize(w.DedupUnit), s.Name, unfilled, flagValue)
	if s.pitfalls.setUnit != "" {
		// The text is not used as a format, because it may hold a name with a percent sign.
		fault += ", or " + strings.Replace(s.pitfalls.setUnit, "%d", fmt.Sprint(w.DedupUnit), 1)
	}
	return fault
}

func (s *System) compressionFault(w *Workload) string {
	isOff := s.Scheme.Codec == packing.NoCodec
	if isOff && s.pitfalls.compressionOff == "" {
		return "" // The system has no compression to turn on.
	}
	if !w.isCompressible() {
		return ""
	}
	if isOff {
		return s.pitfalls.compressionOff
	}
	if w.FlushBytes > 0 && w.FlushBytes <= s.pitfalls.loneBlockBytes {
		return s.Name + " cannot compress a block that is flushed alone; raise --fsync or --block-size"
	}
	sample := w.Sample(cmp.Or(s.Scheme.UnitBytes, sampleLength))
	ratio, isKnown := s.Scheme.CompressionRatio(sample)
	if isKnown && ratio < leastSaving {
		return s.Name + " will save next to nothing by compressing this content: " + s.pitfalls.incompressible
	}
	return ""
}
