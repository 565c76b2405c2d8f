package assess

import (
	"context"
	"slices"

	"dedisbench/bench/internal/blockmap"
	"dedisbench/bench/internal/source"
	"dedisbench/bench/internal/space"
	"dedisbench/bench/internal/wait"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/twin"
	"dedisbench/report"
)

// describeSpace sets what the data allowed beside what the storage system achieved, at each
// reading. The space of the whole run is the last that has figures.
func (c *conclusion) describeSpace(ctx context.Context, counted remainsByPoint) {
	hasWarned := false
	for i := range c.Readings {
		reading := &c.Readings[i]
		isLast := i == len(c.Readings)-1
		// If nothing is left after a phase that frees space, the space before it stands for the run.
		isShown := reading.Phase > 0 || isLast || c.reclaimedAt(i+1) != nil
		if !isShown || reading.Records == 0 {
			continue
		}
		described := &report.Space{System: c.Traits.Name}
		if reading.Phase > 0 {
			described = c.result.Phases[reading.Phase-1].Space
		}
		contents := c.contentsAt(ctx, reading, counted)
		warning := space.Assess(described, &c.Traits, reading.Gain, contents)
		if contents.IsEmpty {
			continue
		}
		hasRatio := described.TotalRatio > 0 || described.DataRatio > 0 || described.DedupRatio > 0
		if hasRatio || described.Withheld == "" {
			c.result.Space = new(*described)
			c.result.Space.AfterPhase = c.timeOf(reading, isLast)
		} else if warning == "" && isLast && c.result.Space == nil {
			warning = described.Withheld
		}
		// The later phases would mostly repeat the warning of the first.
		if warning != "" && !hasWarned {
			c.state.Warn(warning)
			hasWarned = true
		}
	}
}

// timeOf names what a reading follows. It returns "" for the end of the run.
func (c *conclusion) timeOf(reading *SpaceReading, isLast bool) string {
	switch {
	case isLast && reading.Records == len(c.Records):
		return ""
	case reading.Phase > 0:
		return c.result.Phases[reading.Phase-1].Name
	}
	return "the prefill"
}

// contentsAt describes the target at the time of a reading.
func (c *conclusion) contentsAt(ctx context.Context, reading *SpaceReading, counted remainsByPoint) *space.Contents {
	records := c.Records[:reading.Records]
	at := c.pointOf(reading)
	contents := &space.Contents{
		HasOverwritten: blockmap.MayOverwrite(records),
		Prediction:     counted[at].prediction,
		IsEmpty:        counted[at].isEmpty,
		Scheme:         at.scheme,
	}
	held := counted[at].holding
	if !contents.HasOverwritten {
		held = c.holdingAfterOneTask(ctx, reading.Records-1)
	}
	if held != nil {
		contents.Bytes = float64(held.Blocks) * float64(held.UnitBytes)
		contents.DedupRatio = held.DedupRatio
		contents.UnitBytes = held.UnitBytes
	} else if blockmap.CoversAll(records) {
		contents.Bytes = float64(c.Grain.RegionBytes) * float64(records[0].Source.Shape().Layout.Regions())
	}
	if storesAsItIs(&contents.Scheme) {
		contents.Prediction.Data = contents.Bytes
	}
	// A twin and an aligned tree have copies at every unit, so what they allow depends on the system's.
	contents.IsInSystemUnits = contents.Scheme.Dedups && contents.Prediction.Distinct > 0 && slices.ContainsFunc(records, hasRuns)
	c.describeCompressibility(contents, records)
	return contents
}

func hasRuns(record *source.Record) bool {
	tree, isTree := record.Source.(*source.Tree)
	return isTree && tree.IsAligned || withTwin(record.Source) != nil
}

// contentKind is all that decides how a source's contents compress.
type contentKind struct {
	model     string
	twin      *twin.Model
	unitBytes int64
}

func (c *conclusion) describeCompressibility(contents *space.Contents, records []*source.Record) {
	contents.IsRandom = true
	contents.ShiftGain = 1
	isMixture := false
	different := map[contentKind]*source.Record{}
	for _, record := range records {
		shape := record.Source.Shape()
		if shape.BlocksToWrite == 0 {
			continue
		}
		kind := contentKind{model: shape.Model.String(), unitBytes: shape.DedupUnit}
		hasZeros := shape.WritesZeros
		if dealt := source.Dealt(record.Source); dealt != nil {
			hasZeros = hasZeros || dealt.ZeroPct > 0
		} else if trace, isTrace := record.Source.(*source.Trace); isTrace {
			hasZeros = trace.HasZeros
		}
		if ofTwin := withTwin(record.Source); ofTwin != nil {
			kind.twin = ofTwin.Twin.Model
			hasZeros = kind.twin.ZeroBlocks > 0
			contents.ShiftGain = max(contents.ShiftGain, kind.twin.ShiftGain())
		}
		contents.HasZeros = contents.HasZeros || hasZeros
		contents.IsRandom = contents.IsRandom && !hasZeros && kind.twin == nil && shape.Model == (payload.Model{})
		isMixture = isMixture || shape.WritesZeros
		different[kind] = record
	}
	for _, record := range different {
		savings := c.compressionOfDistinct(record, contents)
		for _, saving := range savings {
			contents.BestRatio = max(contents.BestRatio, saving.Ratio, saving.WithDedupRatio)
		}
		// No single ratio describes a mixture. The first codec is lz4.
		if !isMixture && len(different) == 1 && len(savings) > 0 && !slices.ContainsFunc(records, scattersTwinBlocks) {
			contents.LZ4Ratio = savings[0].WithDedupRatio
		}
	}
}

// scattersTwinBlocks reports whether a record's data is too finely mixed to compress as its twin does.
func scattersTwinBlocks(record *source.Record) bool {
	ofTwin := withTwin(record.Source)
	return ofTwin != nil && ofTwin.Writes > 0 && !keepsBlocks(ofTwin, ofTwin.TwinEpoch())
}

// compressionOfDistinct returns savings whose WithDedupRatio is for compressing the different units alone.
func (c *conclusion) compressionOfDistinct(record *source.Record, contents *space.Contents) []report.Compression {
	if withTwin(record.Source) == nil {
		return c.compression.estimate(record.Source, 1)
	}
	unitBytes := int64(twin.BlockBytes)
	if contents.IsInSystemUnits {
		unitBytes = contents.Scheme.TypicalChunkBytes()
	}
	return c.twins.compress(epochOf(record), unitBytes).savings(1)
}

// holdingAfterOneTask describes the target after one task, or one series of trees, that overwrote
// nothing. It takes the index of the last record.
func (c *conclusion) holdingAfterOneTask(ctx context.Context, last int) *report.Holding {
	role := c.Roles[last]
	record := c.Records[last]
	shape := record.Source.Shape()
	if shape.WritesZeros {
		return nil
	}
	if _, isTree := record.Source.(*source.Tree); isTree {
		if field := c.seriesField(role); field != nil {
			return *field
		}
		return nil
	}
	unitBytes := shape.DedupUnit
	if withTwin(record.Source) != nil {
		unitBytes = twin.BlockBytes
	}
	// A census can take seconds for each TiB, and a phase has had its own.
	if role.Phase > 0 && c.phaseOf(role).Content != nil {
		content := c.phaseOf(role).Content
		return &report.Holding{Blocks: content.Blocks, UnitBytes: unitBytes, Shares: content.Shares, DedupRatio: content.DedupRatio}
	}
	if !fitsInMemory(record.CensusBytes()) {
		return nil
	}
	tally, err := wait.UnlessCancelled(ctx, record.Census)
	if err != nil {
		c.stopCounting(err)
	}
	return describeHolding(tally, unitBytes)
}
