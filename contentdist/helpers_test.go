package contentdist_test

import (
	"testing"

	"pgregory.net/rapid"

	"dedisbench/contentdist"
	"dedisbench/distributions"
	"dedisbench/internal/testenv"
)

// blocksIn256MiB is the size from which the distribution is promised exact.
const blocksIn256MiB = 65536

func sharesOf(d contentdist.Distribution) testenv.Shares {
	p := testenv.Popularity{}
	for _, row := range d.Rows() {
		p[row.Duplicates+1] = row.Contents
	}
	return p.Shares()
}

// eachRealDistribution runs test on the built-ins and the published files.
func eachRealDistribution(t *testing.T, test func(*testing.T, contentdist.Distribution)) {
	t.Helper()
	for _, builtIn := range distributions.List() {
		t.Run(builtIn.Name, func(t *testing.T) { test(t, testenv.Must(distributions.Load(builtIn.Name))) })
		t.Run("dist_"+builtIn.Name, func(t *testing.T) {
			test(t, testenv.Must(contentdist.ReadFile(testenv.PublishedFile(t, "dist_"+builtIn.Name))))
		})
	}
}

// anyMagnitude draws a number from 1 to 2^maxBits, small ones as often as large.
func anyMagnitude(t *rapid.T, maxBits int, label string) uint64 {
	return rapid.Uint64Range(1, 1<<rapid.IntRange(0, maxBits).Draw(t, label+" bits")).Draw(t, label)
}

func anyDistribution(t *rapid.T) contentdist.Distribution {
	rows := make([]contentdist.Row, rapid.IntRange(1, 40).Draw(t, "rows"))
	for i := range rows {
		duplicateBits := rapid.SampledFrom([]int{2, 4, 6, 12, 30}).Draw(t, "popularity")
		rows[i].Duplicates = anyMagnitude(t, duplicateBits, "occurrences") - 1
		rows[i].Contents = anyMagnitude(t, 32-duplicateBits, "contents")
	}
	return testenv.Must(contentdist.New(rows))
}

// countIDs is the plain way to a census: a map of every content.
func countIDs(deal *contentdist.Deal, end uint64, written func(slot uint64) bool) testenv.Popularity {
	seen := map[contentdist.ID]uint64{}
	cursor := deal.Cursor()
	for slot := range end {
		if written == nil || written(slot) {
			seen[cursor.ID(slot)]++
		}
	}
	return testenv.PopularityOf(seen)
}

func oneEpoch(d contentdist.Distribution, slots uint64) contentdist.DealConfig {
	return contentdist.DealConfig{Source: d, Sampling: contentdist.Exact, Key: 7, Slots: slots, EpochSlots: slots}
}

// orderConfig holds the fields of a DealConfig that choose its order.
type orderConfig struct {
	sampling        contentdist.Sampling
	mayStopEarly    bool
	zerosPerMillion uint64
}

func (o orderConfig) apply(config contentdist.DealConfig) contentdist.DealConfig {
	config.Sampling = o.sampling
	config.MayStopEarly = o.mayStopEarly
	config.ZeroPct = float64(o.zerosPerMillion) / 10_000
	return config
}

func allOrders() map[string]orderConfig {
	return map[string]orderConfig{
		"shuffled":               {sampling: contentdist.Exact},
		"windowed":               {sampling: contentdist.Exact, mayStopEarly: true},
		"random":                 {sampling: contentdist.Random},
		"random, may stop early": {sampling: contentdist.Random, mayStopEarly: true},
	}
}

func eachOrder(t *testing.T, test func(*testing.T, orderConfig)) {
	t.Helper()
	for name, order := range allOrders() {
		t.Run(name, func(t *testing.T) { test(t, order) })
	}
}
