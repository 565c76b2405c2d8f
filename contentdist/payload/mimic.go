package payload

import (
	"io"
	"math/bits"
	"slices"

	"dedisbench/internal/mimic"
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

// mimicry gives each content one of a profile's classes.
type mimicry struct {
	random *Random
	// ends holds the running total of the classes' weights.
	ends    []uint64
	classes []Generator
}

func newMimicry(random *Random, profile *mimic.Profile) *mimicry {
	m := &mimicry{random: random}
	var total uint64
	for i := range profile.Classes {
		class := &profile.Classes[i]
		total += class.Weight
		if m.ends = append(m.ends, total); class.MicroBits > 0 {
			m.classes = append(m.classes, newEntropy(random, class.MicroBits))
		} else {
			m.classes = append(m.classes, seeded{random, mimic.NewMaker(class, random.kernel == portableID)})
		}
	}
	return m
}

func (m *mimicry) Fill(block []byte, id uint64) {
	// Steps of the golden ratio give even a short run of IDs each class's share.
	place, _ := bits.Mul64(m.random.high+id*idSpread, m.ends[len(m.ends)-1])
	class, _ := slices.BinarySearch(m.ends, place+1)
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
