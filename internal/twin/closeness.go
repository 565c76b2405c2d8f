package twin

import (
	"fmt"
	"math"
)

// ReferenceBlocks is the size of epoch, 1 GiB, in which a model is checked and corrected. A larger one is
// taken to save as much.
const ReferenceBlocks = 1 << 18

// ClosePoints is how many percentage points a saving may be off the source's without a warning.
const ClosePoints = 1.5

// Shortfall describes the saving that is furthest from the source's. It returns "" if all are close.
//
// It leaves out blocks of 4 KiB, whose distribution is compared instead. Joined chunks and those of SDFS
// are allowed twice as much, and the largest are left out.
func Shortfall(got, source []Saving) (description string) {
	furthest := ClosePoints
	for _, w := range source {
		for _, g := range got {
			if g.Chunker != w.Chunker || g.Bytes == BlockBytes || g.HasLargestChunks() {
				continue
			}
			points := math.Abs(g.Pct() - w.Pct())
			if g.IsJoined() || g.IsSDFS {
				points /= 2
			}
			if points > furthest {
				furthest = points
				description = fmt.Sprintf("in %s it saves %.1f%%, and the source %.1f%%", g.Describe(), g.Pct(), w.Pct())
			}
		}
	}
	return description
}

// TooSmall returns the warning for a shortfall that comes from the size of the data.
func TooSmall(shortfall, remedy string) string {
	return "the data is too small for the twin's longest runs: " + shortfall + "; " + remedy
}
