package bench

import (
	"math"

	"dedisbench/bench/internal/workload"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/codec"
	"dedisbench/report"
)

// sampleKey is all that decides how units compress.
type sampleKey struct {
	model     payload.Model
	unit      int64
	favourite payload.Favourite
}

// predictCompression compresses a sample of a task's contents, and its most popular one.
func (f *findings) predictCompression(task *workload.Script, dedupRatio float64) []report.Compression {
	const largestUnit, variedBytes, variedUnits = 1 << 20, 4 << 20, 64
	content, err := workload.NewContent(task, f.kernel)
	if err != nil {
		return nil
	}
	key := sampleKey{model: task.Model, unit: min(task.DedupUnit, largestUnit)}
	samples := int64(4)
	sizer := codec.NewSizer()
	unit := make([]byte, key.unit)
	// Only a profile has units that differ in kind.
	if task.Model.NativeUnit() > 0 {
		samples = max(variedUnits, variedBytes/key.unit)
		key.favourite = content.Favourite
	}
	if f.sampled == nil {
		f.sampled = map[sampleKey]*codec.Totals{}
	}
	if f.sampled[key] == nil {
		f.sampled[key] = new(codec.Totals)
		for id := range uint64(samples) {
			content.Generator.Fill(unit, content.Favourite.Contents+id)
			f.sampled[key].Add(len(unit), sizer.Sizes(unit))
		}
	}
	all := *f.sampled[key]
	if share := min(0.999, float64(key.favourite.Blocks)/float64(max(1, key.favourite.Of))); share > 0 {
		content.Generator.Fill(unit, 0)
		sizes := sizer.Sizes(unit)
		for range int(math.Round(float64(samples) * share / (1 - share))) {
			all.Add(len(unit), sizes)
		}
	}
	return codec.Savings(task.DedupUnit, &all, f.sampled[key], dedupRatio)
}
