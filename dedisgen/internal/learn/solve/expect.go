package solve

import (
	"math"

	"dedisbench/internal/twin"
)

// This file tells what a group of a pattern should store in a large epoch. The result is a share of the
// group's own blocks, so with gaps it can exceed 1. copies is the mean number of a content's occurrences.

func expectedShare(p twin.Pattern, copies float64, chunker twin.Chunker) float64 {
	if chunker.ByContent {
		return shareByContent(p, copies, float64(chunker.Bytes))
	}
	level := twin.LevelOf(chunker.Bytes)
	share := differentCopies(p, copies, level) / copies
	if p.HasGaps && level > p.Gap {
		return 2 * share
	}
	return share
}

// differentCopies returns how many of a run's copies differ in units of a level.
func differentCopies(p twin.Pattern, copies float64, level twin.Level) float64 {
	if level > p.Run {
		return copies
	}
	if p.Step == p.Piece || level <= p.Step {
		return 1
	}
	turns := float64((min(level, p.Piece) - p.Step).Blocks())
	if level <= p.Piece || copies <= turns {
		return min(copies, turns)
	}
	// Each lap of the copies draws one of so many starts for the pieces of a unit.
	const plenty = 1e9
	starts := min(plenty, math.Pow(turns, float64((level-p.Piece).Blocks()-1)))
	return turns * starts * (1 - math.Pow(1-1/starts, copies/turns))
}

// shareByContent is only roughly right. The rounds of [FitPatterns] make up for that.
func shareByContent(p twin.Pattern, copies, average float64) float64 {
	// Where a copy's bytes go on differently than in the earlier copies, so many of them are not found.
	lostBytes := 2 * average
	if p.IsPadded {
		// A small chunk ends at each break, so only the one after it is lost.
		lostBytes -= float64(twin.ChunkAverages()[0])
	}
	found := func(level twin.Level, breaks float64) float64 {
		return math.Exp(-breaks * lostBytes / float64(level.Bytes()))
	}
	chunkLevel := twin.Level(math.Log2(lostBytes / twin.BlockBytes))
	turned := differentCopies(p, copies, min(p.Run, max(p.Piece+1, chunkLevel)))
	different := float64(p.Variants) * turned
	all := float64(p.Variants) * copies

	// A turned piece has a second break where it wraps around, but only its first turned copy loses there.
	inPieces := 1 + (different-1)*(1-found(p.Piece, 1))
	if turned > 1 {
		inPieces += min(1, turned-1) * (found(p.Piece, 1) - found(p.Piece, 2))
	}
	share := (inPieces + (all-inPieces)*(1-found(p.Run, 1))) / all
	if p.HasGaps {
		share *= 1 + min(1, lostBytes/4/float64(p.Gap.Bytes()))
	}
	return share
}
