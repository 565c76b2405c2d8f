package packing

import (
	"fmt"
	"math"

	"dedisbench/internal/mix"
	"dedisbench/internal/units"
)

// SDFS is the family of Opendedup SDFS. Its units are pages, which it cuts into chunks by content.
const SDFS Family = "sdfs"

// sdfsCutSpacing is the mean distance between the places where SDFS's rolling hash allows a cut.
const sdfsCutSpacing = 8192

func sdfsRules(s *Scheme) rules {
	return rules{
		hasBadSettings: !isValidSize(s.UnitBytes) || !isValidSize(s.LeastChunk) || !isValidSize(s.MostChunk),
		chunkEnd:       s.sdfsChunkEnd,
		meanChunkBytes: s.LeastChunk + sdfsCutSpacing,
		metadataBytes:  sdfsMetadataBytes,
		assumedUnits:   fmt.Sprintf("pages of %s cut by content", units.FormatSize(s.UnitBytes)),
	}
}

// sdfsChunkEnd returns where SDFS would end the first chunk in the rest of a page. The real
// places depend on the bytes. Here they are drawn from the origin of each 4 KiB, which gives equal
// contents equal places too, wherever they lie, and needs no bytes.
func (s *Scheme) sdfsChunkEnd(data *shapedData, rest span) int64 {
	const cellBytes = 4096
	latest := min(rest.end, rest.start+s.MostChunk)
	for at := rest.start + s.LeastChunk; at < latest; {
		origin, _ := data.Origin(rest.region, at)
		if origin.Key == ZeroKey {
			return at // Zeros allow a cut anywhere.
		}
		cellKey := mix.Derive(origin.Key, uint64(origin.Offset/cellBytes))
		inCell := origin.Offset % cellBytes
		end := min(latest, at+origin.Length, at+cellBytes-inCell)
		cut := at - inCell - 1
		for draw := uint64(0); cut < at; draw++ {
			cut += sdfsCutDistance(mix.Derive(cellKey, draw))
		}
		if cut < end {
			return cut
		}
		at = end
	}
	return latest
}

// sdfsCutDistance turns random bits into the distance to the next place that allows a cut. Every
// byte is as likely to allow one, so the distances are exponentially distributed.
func sdfsCutDistance(random uint64) int64 {
	uniform := float64(random>>11+1) / (1 << 53) // It is above 0, and at most 1.
	return 1 + int64(-sdfsCutSpacing*math.Log(uniform))
}

func sdfsMetadataBytes(t totals) float64 {
	// Each file has archives of its own for its chunks, and each archive has two maps of a fixed size.
	const (
		archiveBytes    = 45 << 20
		archiveMapBytes = 1400 << 10
	)
	archivesPerFile := math.Ceil(t.dataBytes / t.files / archiveBytes)
	return 250*t.references + archiveMapBytes*t.files*archivesPerFile
}
