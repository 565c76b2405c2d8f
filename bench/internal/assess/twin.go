package assess

import (
	"fmt"
	"slices"

	"dedisbench/accessgen"
	"dedisbench/bench/internal/source"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/codec"
	"dedisbench/internal/twin"
	"dedisbench/internal/twin/deal"
	"dedisbench/internal/units"
	"dedisbench/report"
)

// twinEstimator tells what storage should save on an epoch of a twin. It remembers each answer, as many
// phases have the same kind of epoch.
type twinEstimator struct {
	cpuPath     payload.Kernel
	savings     map[twinEpoch][]twin.Saving
	compression map[twinUnit]*compressedUnits
}

type twinEpoch struct {
	model        *twin.Model
	mayStopEarly bool
	// The first blocks are gone through, of an epoch with epochBlocks.
	blocks      uint64
	epochBlocks uint64
}

type twinUnit struct {
	twinEpoch
	level twin.Level
}

func newTwinEstimator(cpuPath payload.Kernel) *twinEstimator {
	return &twinEstimator{cpuPath: cpuPath, savings: map[twinEpoch][]twin.Saving{}, compression: map[twinUnit]*compressedUnits{}}
}

// epochOf returns the part of an epoch that stands for a record's writes.
func epochOf(record *source.Record) twinEpoch {
	of := withTwin(record.Source)
	epoch := twinEpoch{model: of.Twin.Model, mayStopEarly: of.IsOpenEnded && !of.HoldsRatio}
	epoch.epochBlocks = of.TwinEpoch().Layout.Blocks()
	epoch.blocks = min(epoch.epochBlocks, twin.ReferenceBlocks)
	if !epoch.mayStopEarly {
		epoch.epochBlocks = epoch.blocks
		return epoch
	}
	ofWorker := twin.BlocksIn(int64(record.WrittenBlocks()) * of.BlockSize / int64(of.Layout.Workers()))
	epoch.blocks = max(1, min(epoch.blocks, ofWorker))
	return epoch
}

func (e twinEpoch) layOut() *deal.Layout {
	return deal.NewLayout(e.model, e.epochBlocks, e.mayStopEarly)
}

func (e *twinEstimator) dedup(epoch twinEpoch) []twin.Saving {
	if e.savings[epoch] == nil {
		e.savings[epoch] = deal.Savings(epoch.model, epoch.layOut(), epoch.blocks)
	}
	return e.savings[epoch]
}

// compressedUnits holds the sizes of a sample of units.
type compressedUnits struct {
	level         twin.Level
	all, distinct *codec.Totals
	dedupRatio    float64
}

// savings returns what each codec saves, alone and after deduplication with some ratio.
func (u *compressedUnits) savings(dedupRatio float64) []report.Compression {
	return codec.Savings(u.level.Bytes(), u.all, u.distinct, dedupRatio)
}

// compress runs the real codecs on units of about some size.
func (e *twinEstimator) compress(epoch twinEpoch, unitBytes int64) *compressedUnits {
	key := twinUnit{twinEpoch: epoch, level: twin.LevelOf(min(unitBytes, int64(epoch.blocks)*twin.BlockBytes))}
	if e.compression[key] != nil {
		return e.compression[key]
	}
	generator, _ := deal.NewGenerator(epoch.model, payload.Key{}, e.cpuPath) // The run has made the same one.
	cursor := deal.NewCursor(epoch.model, 0)
	filler := generator.NewFiller()
	dealt := deal.Epoch{Layout: epoch.layOut()}
	sizer := codec.NewSizer()
	unit := make([]byte, key.level.Bytes())
	totalsOf := func(firsts []uint64) *codec.Totals {
		totals := new(codec.Totals)
		for _, first := range firsts {
			for index := range key.level.Blocks() {
				filler.Fill(new(cursor.Block(dealt, first+index)), 0, unit[index*twin.BlockBytes:][:twin.BlockBytes])
			}
			totals.Add(len(unit), sizer.Sizes(unit))
		}
		return totals
	}
	const leastUnits, sampleBytes = 48, 2 << 20
	sample := deal.SampleUnits(cursor, dealt, epoch.blocks, key.level, max(leastUnits, sampleBytes/len(unit)))
	e.compression[key] = &compressedUnits{level: key.level, all: totalsOf(sample.All), distinct: totalsOf(sample.Distinct), dedupRatio: sample.DedupRatio}
	return e.compression[key]
}

// describeTwin adds what each unit saves to a phase's content, and says where that is not what the source saves.
func (c *conclusion) describeTwin(phase *report.Phase, record *source.Record) {
	dealt := withTwin(record.Source)
	if wasCutShort := !record.IsComplete() && !dealt.IsOpenEnded && !dealt.HoldsRatio; wasCutShort {
		return // A part of a shuffled epoch saves less than the whole.
	}
	placed := dealt.TwinEpoch()
	if dealt.Access == accessgen.Shuffled && !dealt.HoldsRatio && phase.Settings.CooldownSeconds > 0 {
		placed.KeepsRuns = false // The cool-down ends on time, so it scatters its writes over the phase's.
	}
	epoch := epochOf(record)
	ofSource := dealt.Twin.Model.Source.Savings
	savings := c.twins.dedup(epoch)
	if !placed.KeepsRuns {
		isLost := func(s twin.Saving) bool { return s.ByContent || dealt.BlockSize%s.Bytes != 0 }
		savings = slices.DeleteFunc(slices.Clone(savings), isLost)
	}
	for _, saving := range savings {
		unit := report.UnitSaving{Chunker: saving.String(), SavedPct: saving.Pct()}
		if known := slices.IndexFunc(ofSource, func(s twin.Saving) bool { return s.Chunker == saving.Chunker }); known >= 0 {
			unit.SourceSavedPct = new(ofSource[known].Pct())
		}
		phase.Content.Units = append(phase.Content.Units, unit)
	}
	if keepsBlocks(dealt, placed) {
		compressed := c.twins.compress(epoch, dealt.BlockSize)
		phase.Content.Compression = compressed.savings(compressed.dedupRatio)
	}
	c.warnOfShortfall(phase.Name, dealt, epoch, savings)
	c.warnOfLostRuns(phase, dealt, placed)
}

// keepsBlocks reports whether the twin's blocks of 4 KiB reach the target whole.
func keepsBlocks(dealt *source.Synthetic, placed source.TwinEpoch) bool {
	return placed.KeepsRuns || dealt.BlockSize%twin.BlockBytes == 0
}

// warnOfShortfall says where the data does not save what the twin's source does, and why.
func (c *conclusion) warnOfShortfall(name string, dealt *source.Synthetic, epoch twinEpoch, savings []twin.Saving) {
	// No system that a run writes to has larger chunks than the smallest.
	savings = slices.DeleteFunc(slices.Clone(savings), twin.Saving.IsJoined)
	shortfall := twin.Shortfall(savings, dealt.Twin.Model.Source.Savings)
	if shortfall == "" {
		return
	}
	if epoch.blocks >= twin.ReferenceBlocks && !epoch.mayStopEarly {
		c.warnOnce(unlikeSource, name, "the twin is not true to its source at every unit: "+shortfall)
		return
	}
	c.warnOnce(unlikeSource, name, twin.TooSmall(shortfall, remedyForSmallEpoch(dealt)))
}

func (c *conclusion) warnOfLostRuns(phase *report.Phase, dealt *source.Synthetic, placed source.TwinEpoch) {
	const negligibleShare = 0.02
	if c.result.Target == nil {
		return
	}
	switch {
	case !placed.KeepsRuns && dealt.BlockSize < twin.AlignedLevel.Bytes():
		c.warnOnce(runsScattered, phase.Name, fmt.Sprintf("these writes scatter the twin's runs, so a unit above their %s finds few copies%s",
			units.FormatSize(dealt.BlockSize), remedyForScatteredRuns(&phase.Settings)))
	case placed.RaggedShare > negligibleShare:
		c.warnOnce(runsNotAligned, phase.Name, fmt.Sprintf("%.0f%% of the data lies at the ends of stripes, where the twin's long runs are not aligned; give each worker a multiple of 1 MiB",
			100*placed.RaggedShare))
	}
}

// remedyForScatteredRuns returns "" for the workloads that cannot hold a ratio.
func remedyForScatteredRuns(settings *report.PhaseSettings) string {
	isStream := settings.Procs > 0
	if isStream || settings.Trace != "" || settings.DiscardPct > 0 {
		return ""
	}
	return "; to keep the runs, add --hold-ratio"
}

func remedyForSmallEpoch(dealt *source.Synthetic) string {
	if dealt.IsOpenEnded && !dealt.HoldsRatio {
		return "write 1 GiB or more in a pass, without --duration"
	}
	return "write 1 GiB or more in a pass"
}

type warningKind int

const (
	unlikeSource warningKind = iota
	runsScattered
	runsNotAligned
	spaceNotReturned
)

// warnOnce names only the first phase that a kind of warning holds for.
func (c *conclusion) warnOnce(kind warningKind, phase, warning string) {
	if !c.warned[kind] {
		c.warned[kind] = true
		c.state.Warn(phase + ": " + warning)
	}
}
