package packing

import (
	"math"

	"dedisbench/internal/mix"
)

// sdfsCutSpacing is the mean distance between the places where SDFS's rolling hash allows a cut.
const sdfsCutSpacing = 8192

// chunkEnd returns where SDFS would end the chunk that starts at an offset of a page. The real
// places depend on the bytes. Here they are drawn from each piece's key, which gives equal
// contents equal places too, and needs no bytes.
func (c *census) chunkEnd(region int, start, pageEnd int64) int64 {
	earliest := start + c.scheme.LeastChunk
	latest := min(pageEnd, start+c.scheme.MostChunk)
	for piece := earliest - earliest%c.pieceBytes; piece < latest; piece += c.pieceBytes {
		key, _ := c.data.Key(region, piece)
		if key == ZeroKey {
			continue
		}
		pieceEnd := min(latest, piece+c.pieceBytes)
		for cut, draw := piece, uint64(0); cut < pieceEnd; draw++ {
			uniform := float64(mix.Derive(key, draw)>>11+1) / (1 << 53)
			cut += 1 + int64(-sdfsCutSpacing*math.Log(uniform))
			if cut >= earliest && cut < pieceEnd {
				return cut
			}
		}
	}
	return latest
}
