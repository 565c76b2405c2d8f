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

// Favourite is the most popular content of a distribution, as package contentdist gives it.
// The zero value is none.
type Favourite struct{ Blocks, Of, Contents, Period uint64 }

// mimicry gives each content one of a profile's classes.
type mimicry struct {
	random *Random
	// ends holds the running total of the classes' weights.
	ends    []uint64
	classes []Generator
	// The favourite, if there is one, has the class of zeros.
	favourite Favourite
	zeros     int
}

func newMimicry(random *Random, profile *mimic.Profile, favourite Favourite) *mimicry {
	m := &mimicry{random: random}
	var total uint64
	for i, weight := range m.weigh(profile.Classes, favourite) {
		class := &profile.Classes[i]
		total += weight
		m.ends = append(m.ends, total)
		if class.MicroBits > 0 {
			m.classes = append(m.classes, newEntropy(random, class.MicroBits))
		} else {
			m.classes = append(m.classes, seeded{random, mimic.NewMaker(class, random.kernel == portableID)})
		}
	}
	return m
}

// weigh takes the favourite for the block of zeros, if the profile has about enough of those.
// A scan and a profile both count zeros, and storage would otherwise save on them twice.
func (m *mimicry) weigh(classes []mimic.Class, favourite Favourite) (weights []uint64) {
	var all, empty, heaviest uint64
	for i := range classes {
		weight := classes[i].Weight
		weights = append(weights, weight)
		all += weight
		if classes[i].IsNearlyEmpty() {
			empty += weight
			if weight > heaviest {
				m.zeros = i
				heaviest = weight
			}
		}
	}
	wanted := wide.MulDiv(all, min(favourite.Blocks, favourite.Of), max(1, favourite.Of))
	if wanted <= all/1000 || empty <= wanted/2 || empty == all {
		return weights
	}
	m.favourite = favourite
	for i := range classes {
		if classes[i].IsNearlyEmpty() {
			weights[i] = wide.MulDiv(weights[i], empty-min(empty, wanted), empty)
		}
	}
	return weights
}

func (m *mimicry) Fill(block []byte, id uint64) {
	// Steps of the golden ratio give even a short run of IDs each class's share.
	place, _ := bits.Mul64(m.random.high+id*idSpread, m.ends[len(m.ends)-1])
	class, _ := slices.BinarySearch(m.ends, place+1)
	if f := &m.favourite; f.Period > 0 && id%f.Period < f.Contents {
		class = m.zeros
	}
	m.classes[class].Fill(block, id)
}

type seeded struct {
	random *Random
	maker  *mimic.Maker
}

func (s seeded) Fill(block []byte, id uint64) {
	var seed [32]byte
	s.random.Fill(seed[:], id)
	s.maker.Fill(block, &seed)
}
