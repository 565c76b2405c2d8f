package payload

import (
	"io"
	"math/bits"
	"slices"

	"dedisbench/internal/mimic"
	"dedisbench/internal/wide"
)

// Profile holds statistics of real data, and none of its bytes. It is immutable.
type Profile struct {
	name  string
	model *mimic.Profile
}

// ReadProfile reads what "dedisgen profile" wrote. name labels the profile, and
// begins any error.
func ReadProfile(r io.Reader, name string) (*Profile, error) {
	model, err := mimic.Read(r, name)
	if err != nil {
		return nil, err
	}
	return &Profile{name: name, model: model}, nil
}

// Write writes the profile.
func (p *Profile) Write(w io.Writer) error { return p.model.Write(w) }

// Favourite is the most popular content of a distribution. It has the fields of
// contentdist.Favourite, and is converted from that. The zero value means that there is none.
type Favourite struct {
	// The content fills Blocks out of the distribution's Of blocks.
	Blocks uint64
	Of     uint64
	// An ID stands for the content if ID % Period < Contents.
	Contents uint64
	Period   uint64
}

// mimicGenerator gives each content one of a profile's classes, and lets that class fill the block.
type mimicGenerator struct {
	random  *Random
	classes []Generator
	// cumulativeWeights holds the running total of the classes' weights.
	cumulativeWeights []uint64
	// The favourite, if there is one, always gets the class with the index zeroClass.
	favourite Favourite
	zeroClass int
}

func newMimicGenerator(random *Random, profile *mimic.Profile, favourite Favourite) *mimicGenerator {
	m := &mimicGenerator{random: random}
	weights := m.placeFavourite(profile.Classes, favourite)
	var total uint64
	for i, weight := range weights {
		total += weight
		m.cumulativeWeights = append(m.cumulativeWeights, total)
		m.classes = append(m.classes, newClassGenerator(random, &profile.Classes[i]))
	}
	return m
}

// placeFavourite decides whether the favourite stands for the block of zeros, and returns the
// weights of the classes for all other contents.
//
// A distribution counts zeros as duplicates, and a profile counts them as compressible. If different
// blocks played the two parts, storage would save on them twice. So if the profile has about enough
// nearly empty blocks, the favourite becomes one, and the others get that many fewer.
func (m *mimicGenerator) placeFavourite(classes []mimic.Class, favourite Favourite) (weights []uint64) {
	var all, empty, heaviestEmpty uint64
	for i := range classes {
		weight := classes[i].Weight
		weights = append(weights, weight)
		all += weight
		if classes[i].IsNearlyEmpty() {
			empty += weight
			if weight > heaviestEmpty {
				m.zeroClass = i
				heaviestEmpty = weight
			}
		}
	}
	favouriteWeight := wide.MulDiv(all, min(favourite.Blocks, favourite.Of), max(1, favourite.Of))
	isNegligible := favouriteWeight <= all/1000
	hasEnoughEmpty := empty > favouriteWeight/2
	if isNegligible || !hasEnoughEmpty || empty == all {
		return weights
	}
	m.favourite = favourite
	emptyLeft := empty - min(empty, favouriteWeight)
	for i := range classes {
		if classes[i].IsNearlyEmpty() {
			weights[i] = wide.MulDiv(weights[i], emptyLeft, empty)
		}
	}
	return weights
}

func (m *mimicGenerator) Fill(block []byte, id uint64) {
	// Consecutive IDs step through the weights by the golden ratio. So even a short run of IDs
	// has each class in its share.
	totalWeight := m.cumulativeWeights[len(m.cumulativeWeights)-1]
	point, _ := bits.Mul64(m.random.high+id*idSpread, totalWeight)
	class, _ := slices.BinarySearch(m.cumulativeWeights, point+1)
	if m.favourite.Period > 0 && id%m.favourite.Period < m.favourite.Contents {
		class = m.zeroClass
	}
	m.classes[class].Fill(block, id)
}

func newClassGenerator(random *Random, class *mimic.Class) Generator {
	if class.MicroBits > 0 {
		return newEntropy(random, class.MicroBits)
	}
	return repetitiveClass{random: random, maker: mimic.NewMaker(class, random.kernel == portableID)}
}

// repetitiveClass makes the blocks of a class that has repetitions, from a seed for each content.
type repetitiveClass struct {
	random *Random
	maker  *mimic.Maker
}

func (c repetitiveClass) Fill(block []byte, id uint64) {
	var seed [32]byte
	c.random.Fill(seed[:], id)
	c.maker.Fill(block, &seed)
}
