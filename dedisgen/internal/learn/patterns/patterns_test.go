package patterns_test

import (
	"flag"
	"fmt"
	"os"
	"testing"

	"dedisbench/dedisgen/internal/learn/patterns"
	"dedisbench/internal/testenv"
	"dedisbench/internal/twin"
	"dedisbench/internal/twin/deal"
)

var update = flag.Bool("update", false, "measure the patterns again") //nolint:gochecknoglobals // Test flags must be.

// measure lays out whole sets of a pattern's runs, in at least so many blocks.
func measure(pattern twin.Pattern, contents, occurrences, leastBlocks uint64) []twin.Saving {
	model := &twin.Model{Groups: []twin.Group{{Blocks: occurrences, Contents: contents, Pattern: pattern}}}
	if pattern.HasGaps {
		model.ZeroBlocks = occurrences
	}
	inSet := pattern.Run.Blocks() * pattern.Variants * occurrences
	blocks := (leastBlocks + inSet - 1) / inSet * inSet
	return deal.Savings(model, deal.NewLayout(model, blocks, false), blocks)
}

func TestStoredSavingsHoldForOtherNumbersOfCopies(t *testing.T) {
	testenv.Long(t)
	if *update {
		writeSavings(t)
		return
	}
	const every = 13
	for i, entry := range patterns.Load() {
		if i%every != 0 || entry.Run > twin.AlignedLevel {
			continue
		}
		const contents, occurrences = 2, 9
		want := entry.Stored(float64(occurrences) / contents)
		for chunker, saving := range measure(entry.Pattern, contents, occurrences, 1<<16) {
			got := 1 - saving.Pct()/100
			if entry.HasGaps {
				got *= 2
			}
			if !saving.ByContent || saving.Bytes < 64<<10 { // Larger chunks are too few for an exact share.
				testenv.Near(t, fmt.Sprintf("%+v in %v", entry.Pattern, saving), got, want[chunker], 0.04)
			}
		}
	}
}

func writeSavings(t *testing.T) {
	var text []byte
	for _, candidate := range patterns.All() {
		for _, copies := range patterns.MeasuredCopies() {
			for _, saving := range measure(candidate.Pattern, 1, uint64(copies), twin.ReferenceBlocks) {
				text = fmt.Appendf(text, "%.0f ", 10*saving.Pct())
			}
		}
		text[len(text)-1] = '\n'
	}
	testenv.Check(t, os.WriteFile("savings.txt", text, 0o644))
}
