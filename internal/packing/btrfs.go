package packing

import (
	"bytes"
	"fmt"
	"math"
	"slices"
)

// Btrfs is the family of btrfs. It compresses whole extents, and deduplicates only offline.
const Btrfs Family = "btrfs"

const (
	// btrfsExtentBytes is the most that btrfs compresses at once.
	btrfsExtentBytes = 128 << 10
	btrfsSectorBytes = 4096
	// btrfsChecksumBytes is the metadata of each stored unit.
	btrfsChecksumBytes = 8
)

func btrfsRules(s *Scheme) rules {
	compression := fmt.Sprintf("%s on the extents of 128 KiB that look compressible", s.Codec)
	if s.ForcesCompression {
		compression = fmt.Sprintf("%s on extents of 128 KiB", s.Codec)
	}
	return rules{
		padsData:           true,
		compressedWith:     btrfsExtentAround,
		storedBytes:        s.btrfsStoredBytes,
		metadataBytes:      func(t totals) float64 { return btrfsChecksumBytes * t.storedUnits },
		assumedCompression: compression,
	}
}

// btrfsExtentAround returns the written pieces that btrfs would compress together with one.
func btrfsExtentAround(data *shapedData, piece span) span {
	isWritten := func(offset int64) bool {
		_, isWritten := data.Origin(piece.region, offset)
		return isWritten
	}
	earliest := piece.start - piece.start%btrfsExtentBytes
	latest := min(earliest+btrfsExtentBytes, data.regionBytes)
	extent := piece
	for extent.start > earliest && isWritten(extent.start-data.pieceBytes) {
		extent.start -= data.pieceBytes
	}
	for extent.end < latest && isWritten(extent.end) {
		extent.end += data.pieceBytes
	}
	extent.end = min(extent.end, extent.start+btrfsExtentBytes)
	return extent
}

func (s *Scheme) btrfsStoredBytes(sample []sizedUnit) float64 {
	var total int64
	for _, extent := range sample {
		length := int64(len(extent.bytes))
		if s.ForcesCompression || looksCompressible(extent.bytes) {
			length = extent.compressedSize
		}
		total += roundUp(length, btrfsSectorBytes)
	}
	return float64(total)
}

// looksCompressible is the guess that btrfs makes from 16 bytes of every 256.
func looksCompressible(extent []byte) bool {
	const (
		sampleBytes     = 16
		sampleStep      = 256
		fewValues       = 64
		manyValues      = 200
		mostEntropyBits = 6.4
	)
	var sample []byte
	for stretch := range slices.Chunk(extent, sampleStep) {
		sample = append(sample, stretch[:min(sampleBytes, len(stretch))]...)
	}
	if half := len(sample) / 2; bytes.Equal(sample[:half], sample[half:]) {
		return true
	}
	coreValues, entropyBits := measureBytes(sample)
	if coreValues <= fewValues {
		return true
	}
	return coreValues < manyValues && entropyBits < mostEntropyBits
}

// measureBytes returns how many of the commonest byte values make up 90% of a sample, and the
// entropy of one byte of it.
func measureBytes(sample []byte) (coreValues int, entropyBits float64) {
	counts := make([]int, 256)
	for _, value := range sample {
		counts[value]++
	}
	slices.Sort(counts)
	covered := 0
	for _, count := range slices.Backward(counts) {
		if 10*covered <= 9*len(sample) {
			coreValues++
		}
		covered += count
		if share := float64(count) / float64(len(sample)); share > 0 {
			entropyBits -= share * math.Log2(share)
		}
	}
	return coreValues, entropyBits
}
