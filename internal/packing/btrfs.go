package packing

import (
	"bytes"
	"math"
	"slices"
)

// ExtentBytes is the most that btrfs compresses at once.
const ExtentBytes = 128 << 10

const btrfsSectorBytes = 4096

func (s *Scheme) btrfsStored(extent []byte, compressed int64) float64 {
	if !s.ForcesCompression && !looksCompressible(extent) {
		compressed = int64(len(extent))
	}
	return float64(roundUp(compressed, btrfsSectorBytes))
}

// looksCompressible is the guess that btrfs makes from 16 bytes of every 256.
func looksCompressible(extent []byte) bool {
	const (
		sampleBytes, sampleStep = 16, 256
		fewValues, manyValues   = 64, 200
		mostEntropyBits         = 6.4
	)
	var sample []byte
	for stretch := range slices.Chunk(extent, sampleStep) {
		sample = append(sample, stretch[:min(sampleBytes, len(stretch))]...)
	}
	if half := len(sample) / 2; bytes.Equal(sample[:half], sample[half:]) {
		return true
	}
	counts := make([]int, 256)
	for _, value := range sample {
		counts[value]++
	}
	slices.Sort(counts)
	// The core is the commonest values that make up 90% of the sample.
	core := 0
	covered := 0
	entropy := 0.0
	for _, count := range slices.Backward(counts) {
		if 10*covered <= 9*len(sample) {
			core++
		}
		covered += count
		if share := float64(count) / float64(len(sample)); share > 0 {
			entropy -= share * math.Log2(share)
		}
	}
	return core <= fewValues || core < manyValues && entropy < mostEntropyBits
}
