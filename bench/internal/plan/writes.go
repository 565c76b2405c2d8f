package plan

import (
	"cmp"
	"slices"

	"dedisbench/bench/internal/source"
	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/dedisgen"
	"dedisbench/internal/probe"
	"dedisbench/internal/twin"
)

// writeStyle is all of a task's writes that a storage system's settings may defeat.
type writeStyle struct {
	requestBytes int64
	dedupUnit    int64
	// flushBytes is the amount between fsyncs, or 0.
	flushBytes int64
	hasCopies  bool
	// keepsRuns means that the copies are found at any unit up to 1 MiB.
	keepsRuns bool
	model     payload.Model
	twin      *twin.Twin
}

// WriteStyles returns each way in which a run may write, once. It works from the spec, because the
// answer decides how the target is opened, and a plan needs the open target.
func WriteStyles(spec *Spec) []*probe.Workload {
	var styles []writeStyle
	add := func(style writeStyle) {
		if !slices.Contains(styles, style) {
			styles = append(styles, style)
		}
	}
	// No storage system's settings are held against a prefill of zeros.
	mayPrefill := spec.Prefill != PrefillNone && spec.Prefill != PrefillZero
	isFilled := false
	for w := range spec.allWorkloads() {
		phase := w.phase
		style := spec.writeStyleOf(w)
		needsData := spec.fillsEverything() || phase.hasReads() || phase.erases() || spec.HoldRatio && !spec.writesOnePass(phase)
		// A trace may have long writes of its own, with or without a prefill.
		if mayPrefill && !isFilled && needsData || phase.isTrace() {
			prefill := style
			prefill.requestBytes = max(style.requestBytes, prefillRequestBytes)
			prefill.flushBytes = 0
			add(prefill)
		}
		for _, size := range phase.sizes() {
			style.requestBytes = size.Bytes
			if phase.hasWrites() {
				add(style)
			}
		}
		isFilled = !phase.erases() && w.stream == 0 && (isFilled || spec.fillsEverything() || spec.writesOnePass(phase))
	}
	var workloads []*probe.Workload
	for _, style := range styles {
		workloads = append(workloads, style.workload())
	}
	return workloads
}

// writesOnePass reports whether a phase writes each block once, and does nothing else.
func (s *Spec) writesOnePass(phase *Phase) bool {
	isWholePass := phase.visitsEachBlockOnce() && phase.Amount == 0 && phase.Duration == 0 && !s.Quick
	return isWholePass && !phase.hasReads() && !phase.erases() && !phase.isTrace()
}

func (s *Spec) writeStyleOf(w workload) writeStyle {
	phase := w.phase
	style := writeStyle{
		requestBytes: phase.BlockSize,
		dedupUnit:    phase.dedupUnit(),
		flushBytes:   int64(phase.flushEvery()) * phase.largestSize(),
		hasCopies:    phase.Dist.Tally().CopiesPct() > 0 || s.usesTree(w.index),
		model:        phase.Model,
		twin:         phase.Twin,
	}
	if phase.syncMode() != "" {
		style.flushBytes = phase.largestSize()
	}
	if phase.Twin != nil {
		style.hasCopies = twin.ModelOf(phase.Twin).Source.Tally.CopiesPct() > 0
		// Scattered runs get a warning of their own, whatever the system.
		style.keepsRuns = true
	}
	if s.usesTree(w.index) && s.contentFormat() > contentdist.FormatVersion {
		style.keepsRuns = true
	}
	if s.usesTree(w.index) && s.Tree.Base != nil {
		style.model = cmp.Or(style.model, s.Tree.Base.Content())
	}
	style.model = s.inFormat(style.model)
	return style
}

func (w writeStyle) workload() *probe.Workload {
	workload := &probe.Workload{
		RequestBytes: w.requestBytes,
		DedupUnit:    w.dedupUnit,
		HasCopies:    w.hasCopies,
		FlushBytes:   w.flushBytes,
	}
	if w.keepsRuns {
		workload.DedupUnit = w.dedupUnit * int64(source.ExtentUnits(w.dedupUnit))
	}
	if isCompressible := w.model != (payload.Model{}); isCompressible {
		workload.Sample = w.sample
	}
	if w.twin != nil {
		workload.DedupUnit = twin.AlignedLevel.Bytes()
		workload.Sample = w.sampleTwin
	}
	return workload
}

// sampleTwin returns about 4 MiB of stretches of some length, from all over the twin's data.
func (w writeStyle) sampleTwin(length int64) (sample [][]byte) {
	const sampleBytes, dataBytes = 4 << 20, 1 << 30
	data, err := dedisgen.Generate(dedisgen.Content{Twin: w.twin}, dataBytes, 0)
	if err != nil {
		return nil
	}
	stretches := max(1, sampleBytes/length)
	for i := range stretches {
		stretch := make([]byte, length)
		_, _ = data.ReadAt(stretch, dataBytes/length*i/stretches*length) // It lies within the data.
		sample = append(sample, stretch)
	}
	return sample
}

// sample returns about 2 MiB of different units, cut into parts of some length.
func (w writeStyle) sample(length int64) [][]byte {
	const sampleBytes, largestUnit = 2 << 20, 1 << 20
	generator, err := w.model.New(payload.Key{}, payload.Portable)
	if err != nil {
		return nil
	}
	unit := min(w.dedupUnit, largestUnit)
	units := (max(sampleBytes, length) + unit - 1) / unit
	data := make([]byte, units*unit)
	for i := range units {
		generator.Fill(data[i*unit:(i+1)*unit], uint64(i+1))
	}
	wholeParts := int64(len(data)) / length * length
	return slices.Collect(slices.Chunk(data[:wholeParts], int(length)))
}
