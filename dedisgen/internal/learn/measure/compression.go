package measure

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"dedisbench/contentdist"
	"dedisbench/internal/codec"
	"dedisbench/internal/twin"
)

// Shares holds, for each codec, the share of some bytes that it leaves.
type Shares [codec.NumCodecs]float64

// Compression says how the units compress that are not all zeros.
type Compression struct {
	// Distinct is for what deduplication would store, and All for every occurrence. Both are indexed like [Units].
	Distinct, All [NumUnits]Shares
	// Blocks holds the sampled blocks of 4 KiB, by the range of their duplicates.
	Blocks [contentdist.NumRanges][]Block
}

// Block is a sampled block.
type Block struct {
	Shares
	// Weight is 1 for a whole block, and may be less for a file's tail.
	Weight float64
}

// sized is a member of a sample, and how it compresses.
type sized struct {
	*member
	effort effort
	shares Shares
	// traits are what the shares of a whole unit are regressed on: 1, and the means over its blocks of
	// what lz4 leaves and of its square.
	traits traits
	// weight is the number of bytes that one offer of the member stands for.
	weight float64
}

type traits [3]float64

// effort says which codecs are run on a member.
type effort int

const (
	// onlyTraits is for a probe.
	onlyTraits effort = iota
	// fastCodecs leaves out zlib, which takes longer than all the rest.
	fastCodecs
	allCodecs
)

// zlibEvery is among how many large units one is compressed by zlib too.
const zlibEvery = 5

// Compression compresses the samples, once the scan has counted.
//
// Only a few large units can be compressed in little time, and they vary much. So those only show how
// a unit compresses given its traits. The many probes then give the mean traits of all units.
func (m *Meter) Compression(ctx context.Context, workers int) (*Compression, error) {
	var work []*sized
	take := func(s *sample, usual effort) []*sized {
		start := len(work)
		for i, member := range s.trim() {
			next := &sized{member: member, effort: usual, weight: s.bytesFor(member)}
			if usual == fastCodecs && (i%zlibEvery == 0 || s.isComplete()) {
				next.effort = allCodecs
			}
			work = append(work, next)
		}
		return slices.Clone(work[start:])
	}
	var taken [NumUnits]struct{ distinct, all, distinctProbes, allProbes []*sized }
	for i, samples := range m.samples {
		ofWholeUnits := fastCodecs
		if i == 0 {
			ofWholeUnits = allCodecs
		}
		taken[i].distinct = take(samples.distinct.whole, ofWholeUnits)
		taken[i].all = take(samples.all.whole, ofWholeUnits)
		taken[i].distinctProbes = take(samples.distinct.probes, onlyTraits)
		taken[i].allProbes = take(samples.all.probes, onlyTraits)
	}
	if err := compressAll(ctx, work, workers); err != nil {
		return nil, err
	}

	c := new(Compression)
	for i, t := range taken {
		switch {
		case len(t.all) > 0:
			c.Distinct[i] = meanShares(t.distinct, once)
			c.All[i] = meanShares(t.all, everyOffer)
		case m.samples[i].distinct.whole.isComplete():
			c.Distinct[i] = meanShares(t.distinct, once)
			c.All[i] = meanShares(t.distinct, everyOffer)
		default:
			estimateZlib(t.distinct)
			c.Distinct[i] = regress(t.distinct, once, blockTraits)(meanTraits(t.distinctProbes, once))
			c.All[i] = regress(t.distinct, someOffers, blockTraits)(meanTraits(t.allProbes, everyOffer))
		}
	}
	m.sortByRange(c, taken[0].distinct)
	m.sortByRange(c, taken[0].all)
	return c, nil
}

// A weighting gives each member its weight in a mean.
type weighting func(*sized) float64

func once(s *sized) float64       { return s.weight }
func everyOffer(s *sized) float64 { return s.weight * s.offers }

// someOffers keeps one very popular unit from deciding a regression.
func someOffers(s *sized) float64 {
	const mostOffers = 20
	return s.weight * min(s.offers, mostOffers)
}

func compressAll(ctx context.Context, work []*sized, workers int) error {
	var next atomic.Int64
	var working sync.WaitGroup
	for range workers {
		working.Go(func() {
			sizer := codec.NewSizer()
			for i := next.Add(1) - 1; i < int64(len(work)) && ctx.Err() == nil; i = next.Add(1) - 1 {
				work[i].compress(sizer)
			}
		})
	}
	working.Wait()
	return ctx.Err()
}

func (s *sized) compress(sizer *codec.Sizer) {
	length := float64(len(s.data))
	for block := range slices.Chunk(s.data, twin.BlockBytes) {
		share := float64(sizer.Size(codec.LZ4, block)) / float64(len(block))
		floats.AddScaled(s.traits[:], float64(len(block))/length, []float64{1, share, share * share})
	}
	for c := range codec.NumCodecs {
		if s.effort == allCodecs || s.effort == fastCodecs && c != codec.Zlib {
			s.shares[c] = float64(sizer.Size(c, s.data)) / length
		}
	}
}

func blockTraits(s *sized) traits { return s.traits }

// estimateZlib gives the members that zlib has not compressed the share that their other codecs suggest.
func estimateZlib(members []*sized) {
	fastShares := func(s *sized) traits { return traits{1, s.shares[codec.LZ4], s.shares[codec.Zstd]} }
	measured := slices.DeleteFunc(slices.Clone(members), func(s *sized) bool { return s.effort != allCodecs })
	expect := regress(measured, once, fastShares)
	for _, member := range members {
		if member.effort != allCodecs {
			member.shares[codec.Zlib] = expect(fastShares(member))[codec.Zlib]
		}
	}
}

// meanShares returns those of random bytes if there are no members.
func meanShares(members []*sized, weightOf weighting) (mean Shares) {
	if len(members) == 0 {
		return Shares{1, 1, 1}
	}
	var weights float64
	for _, member := range members {
		floats.AddScaled(mean[:], weightOf(member), member.shares[:])
		weights += weightOf(member)
	}
	floats.Scale(1/weights, mean[:])
	return mean
}

func meanTraits(members []*sized, weightOf weighting) (mean traits) {
	for _, member := range members {
		floats.AddScaled(mean[:], weightOf(member), member.traits[:])
	}
	floats.Scale(1/mean[0], mean[:]) // The first trait is 1, so its sum is that of the weights.
	return mean
}

// regress fits a linear model to the members. It returns a function that gives the shares to expect for any traits.
func regress(members []*sized, weightOf weighting, traitsOf func(*sized) traits) func(traits) Shares {
	const numTraits = len(traits{})
	products := mat.NewDense(numTraits, numTraits, nil)
	moments := mat.NewDense(numTraits, int(codec.NumCodecs), nil)
	for _, member := range members {
		own := mat.NewVecDense(numTraits, new(traitsOf(member))[:])
		products.RankOne(products, weightOf(member), own, own)
		moments.RankOne(moments, weightOf(member), own, mat.NewVecDense(len(member.shares), member.shares[:]))
	}
	// A small ridge keeps the model flat where the members are all alike.
	const ridge = 1e-5
	for i := 1; i < numTraits; i++ {
		products.Set(i, i, products.At(i, i)+ridge*products.At(0, 0))
	}
	var slopes mat.Dense
	if err := slopes.Solve(products, moments); err != nil {
		return func(traits) Shares { return meanShares(members, weightOf) }
	}
	return func(at traits) (expected Shares) {
		const leastShare = 0.001
		for c := range expected {
			expected[c] = min(1, max(leastShare, floats.Dot(at[:], mat.Col(nil, c, &slopes))))
		}
		return expected
	}
}

func (m *Meter) sortByRange(c *Compression, blocks []*sized) {
	var heaviest float64
	for _, block := range blocks {
		heaviest = max(heaviest, block.weight)
	}
	for _, block := range blocks {
		duplicates := contentdist.RangeOf(m.occurrences[block.content])
		c.Blocks[duplicates] = append(c.Blocks[duplicates], Block{Shares: block.shares, Weight: block.weight / heaviest})
	}
}
