package bench

import (
	"dedisbench/bench/internal/workload"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/codec"
	"dedisbench/report"
)

// sampleKey is all that decides how units compress.
type sampleKey struct {
	model payload.Model
	unit  int64
}

// predictCompression compresses a sample of a task's units.
func (f *findings) predictCompression(task *workload.Script, dedupRatio float64) []report.Compression {
	const largestUnit, variedBytes, variedUnits = 1 << 20, 4 << 20, 64
	key := sampleKey{task.Model, min(task.DedupUnit, largestUnit)}
	if f.sampled == nil {
		f.sampled = map[sampleKey]*codec.Totals{}
	}
	if f.sampled[key] == nil {
		generator, err := task.Model.New(task.Content, payload.Auto)
		if err != nil {
			return nil
		}
		// Only a profile has units that differ in kind.
		samples := int64(4)
		if task.Model.NativeUnit() > 0 {
			samples = max(variedUnits, variedBytes/key.unit)
		}
		totals, sizer, unit := new(codec.Totals), codec.NewSizer(), make([]byte, key.unit)
		for id := range uint64(samples) {
			generator.Fill(unit, id)
			totals.Add(len(unit), sizer.Sizes(unit))
		}
		f.sampled[key] = totals
	}
	return codec.Savings(task.DedupUnit, f.sampled[key], f.sampled[key], dedupRatio)
}
