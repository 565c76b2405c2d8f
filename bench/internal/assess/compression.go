package assess

import (
	"math"

	"dedisbench/bench/internal/source"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/codec"
	"dedisbench/report"
)

const (
	// maxSampledUnit bounds how much of each unit is compressed.
	maxSampledUnit = 1 << 20
	// A few units tell all, unless a profile makes units of different kinds.
	uniformSampleUnits = 4
	variedSampleUnits  = 64
	variedSampleBytes  = 4 << 20
)

// compressionEstimator runs the real codecs on samples of a source's contents. It remembers each
// sample, as many phases have the same kind of content.
type compressionEstimator struct {
	cpuPath payload.Kernel
	sampled map[sampleKey]*codec.Totals
}

// sampleKey is all that decides how units compress.
type sampleKey struct {
	model     payload.Model
	unitBytes int64
	favourite payload.Favourite
}

func newCompressionEstimator(cpuPath payload.Kernel) *compressionEstimator {
	return &compressionEstimator{cpuPath: cpuPath, sampled: map[sampleKey]*codec.Totals{}}
}

// estimate returns what each codec saves, alone and after deduplication with some ratio.
func (e *compressionEstimator) estimate(of source.Source, dedupRatio float64) []report.Compression {
	contents, err := source.NewPayload(of, e.cpuPath)
	if err != nil {
		return nil
	}
	shape := &contents.Shape
	key := sampleKey{model: shape.Model, unitBytes: min(shape.DedupUnit, maxSampledUnit)}
	samples := int64(uniformSampleUnits)
	if isProfile := shape.Model.NativeUnit() > 0; isProfile {
		samples = max(variedSampleUnits, variedSampleBytes/key.unitBytes)
		key.favourite = contents.Contents.Favourite
	}

	sizer := codec.NewSizer()
	unit := make([]byte, key.unitBytes)
	distinct := e.sampled[key]
	if distinct == nil {
		distinct = new(codec.Totals)
		firstOrdinaryID := contents.Contents.Favourite.Contents
		for i := range uint64(samples) {
			contents.Generator.Fill(unit, firstOrdinaryID+i)
			distinct.Add(len(unit), sizer.Sizes(unit))
		}
		e.sampled[key] = distinct
	}

	// Before deduplication, the most popular content and the zeros count as often as they are written.
	all := *distinct
	if key.favourite.Blocks > 0 {
		contents.Generator.Fill(unit, 0)
		addShare(&all, float64(key.favourite.Blocks)/float64(key.favourite.Of), len(unit), sizer.Sizes(unit))
	}
	if dealt := source.Dealt(of); dealt != nil && dealt.ZeroPct > 0 {
		const finer = 1000
		all.Multiply(finer)
		clear(unit)
		addShare(&all, dealt.ZeroPct/100, len(unit), sizer.Sizes(unit))
	}
	return codec.Savings(shape.DedupUnit, &all, distinct, dedupRatio)
}

// addShare adds equal units until they make up a share of all.
func addShare(all *codec.Totals, share float64, length int, sizes codec.Sizes) {
	share = min(0.999, share)
	all.AddTimes(length, sizes, uint64(math.Round(float64(all.Units)*share/(1-share))))
}
