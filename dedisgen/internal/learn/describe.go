package learn

import (
	"fmt"
	"math"

	"dedisbench/dedisgen/internal/findings"
	"dedisbench/dedisgen/internal/learn/measure"
	"dedisbench/dedisgen/internal/learn/solve"
	"dedisbench/internal/codec"
	"dedisbench/internal/twin"
	"dedisbench/internal/units"
)

// describe completes the result with the twin, and with what each unit would save on the real data.
func describe(result *findings.Learned, fit solve.Fit, duplicates *solve.Duplicates, compression *measure.Compression) {
	result.Twin = twin.New("a new twin", fit.Model)
	for i, saving := range duplicates.Savings {
		level := twin.LevelOf(saving.Bytes)
		distinct := solve.SharesAt(&compression.Distinct, float64(level))
		all := solve.SharesAt(&compression.All, float64(level))
		unit := findings.UnitSaving{Chunker: saving.String(), SavedPct: saving.Pct(), TwinSavedPct: fit.Savings[i].Pct()}
		for c := range codec.NumCodecs {
			unit.Codecs = append(unit.Codecs, findings.CodecSaving{
				Codec:             c.String(),
				SavedPct:          100 - 100*(1-duplicates.ZeroShares[level])*all[c],
				WithDedupSavedPct: 100 - (100-saving.Pct())*distinct[c],
			})
		}
		result.Units = append(result.Units, unit)
	}
	result.Warnings = append(result.Warnings, warningsOf(fit.Savings, duplicates.Savings)...)
}

// warningsOf names where the twin is further from the data than it promises to be.
func warningsOf(got, wanted []twin.Saving) (warnings []string) {
	if math.Abs(got[0].Pct()-wanted[0].Pct()) > twin.ClosePoints {
		warnings = append(warnings, fmt.Sprintf(
			"at 4 KiB the twin saves %.1f%% and the data %.1f%% of its bytes; the twin keeps the share of blocks, in which a file's short tail counts as a whole block, as it does on storage",
			got[0].Pct(), wanted[0].Pct()))
	}
	if shortfall := twin.Shortfall(got, wanted); shortfall != "" {
		warnings = append(warnings, "no layout of 1 GiB with the same blocks of 4 KiB comes closer than this twin: "+shortfall)
	}
	return warnings
}

// warningsOfCompression names the unit and codec under which the twin is furthest from the data, if that is far.
func warningsOfCompression(all []solve.Stored) (warnings []string) {
	// A difference counts from a tenth of the stored size on, if it is also some share of all bytes.
	const farFactor, negligibleShare = 1.1, 0.002
	furthest := farFactor
	for _, stored := range all {
		smaller := min(stored.OfTwin, stored.OfSource)
		larger := max(stored.OfTwin, stored.OfSource)
		if larger/smaller <= furthest || larger-smaller < negligibleShare {
			continue
		}
		furthest = larger / smaller
		warnings = []string{fmt.Sprintf("the twin does not compress quite as the data does: with dedup and %v in blocks of %s it saves about %.1f%%, and the data %.1f%%",
			stored.Codec, units.FormatSize(stored.Level.Bytes()), 100-100*stored.OfTwin, 100-100*stored.OfSource)}
	}
	return warnings
}
