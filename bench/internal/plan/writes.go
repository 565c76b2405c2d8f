package plan

import (
	"cmp"
	"slices"

	"dedisbench/accessgen"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/probe"
)

// writeStyle is all of a task's writes that a storage system's settings may defeat.
type writeStyle struct {
	requestBytes int64
	dedupUnit    int64
	// flushBytes is the amount between fsyncs, or 0.
	flushBytes int64
	hasCopies  bool
	model      payload.Model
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
	for index, phase := range spec.Phases {
		style := spec.writeStyleOf(index)
		if mayPrefill && (spec.fillsEverything() || phase.hasReads()) {
			prefill := style
			prefill.requestBytes = max(style.requestBytes, prefillRequestBytes)
			prefill.flushBytes = 0
			add(prefill)
		}
		if phase.hasWrites() {
			add(style)
		}
		isWholePass := phase.Access == accessgen.Sequential && phase.Amount == 0 && phase.Duration == 0 && !spec.Quick
		if spec.fillsEverything() || isWholePass && !phase.hasReads() {
			mayPrefill = false // Every block has been written by now.
		}
	}
	var workloads []*probe.Workload
	for _, style := range styles {
		workloads = append(workloads, style.workload())
	}
	return workloads
}

func (s *Spec) writeStyleOf(index int) writeStyle {
	phase := &s.Phases[index]
	style := writeStyle{
		requestBytes: phase.BlockSize,
		dedupUnit:    phase.dedupUnit(),
		flushBytes:   int64(phase.Fsync) * phase.BlockSize,
		hasCopies:    phase.Dist.Tally().CopiesPct() > 0 || s.usesTree(index),
		model:        phase.Model,
	}
	if s.usesTree(index) && s.Tree.Base != nil {
		style.model = cmp.Or(style.model, s.Tree.Base.Content())
	}
	return style
}

func (w writeStyle) workload() *probe.Workload {
	workload := &probe.Workload{
		RequestBytes: w.requestBytes,
		DedupUnit:    w.dedupUnit,
		HasCopies:    w.hasCopies,
		FlushBytes:   w.flushBytes,
	}
	if isCompressible := w.model != (payload.Model{}); isCompressible {
		workload.Sample = w.sample
	}
	return workload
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
