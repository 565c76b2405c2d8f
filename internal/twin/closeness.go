package twin

import "math"

// ClosePoints is how many percentage points a saving may be off the source's without a warning.
const ClosePoints = 1.5

// Furthest returns the saving that is furthest from the source's, and whether that is too far.
//
// It leaves out blocks of 4 KiB, whose distribution is compared instead. Joined chunks are allowed twice
// as much, and the largest are left out, because they are too few for an exact share.
func Furthest(got, source []Saving) (own, wanted Saving, isFar bool) {
	averages := ChunkAverages()
	furthest := ClosePoints
	for _, w := range source {
		for _, g := range got {
			if g.Chunker != w.Chunker || g.Bytes == BlockBytes || g.ByContent && g.Bytes > averages[1] {
				continue
			}
			points := math.Abs(g.Pct() - w.Pct())
			if g.ByContent && g.Bytes > averages[0] {
				points /= 2
			}
			if points > furthest {
				furthest = points
				own = g
				wanted = w
			}
		}
	}
	return own, wanted, furthest > ClosePoints
}
