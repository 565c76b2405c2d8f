package payload

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strconv"
)

// Ratios and entropies are kept in millionths, because whole numbers round alike on every CPU.
const micro = 1_000_000

// modelKind is stored in the binary form, so a new kind goes at the end.
type modelKind byte

const (
	incompressible modelKind = iota
	ratioKind
	entropyKind
	mimicKind
	paddedKind
)

// Model says how blocks compress. The zero value is incompressible.
type Model struct {
	kind    modelKind
	micros  uint64
	profile *Profile
}

// WithPaddedRatio returns the model whose blocks lz4 shrinks so many times, and other codecs about
// as far. Its bytes are those of content format 2.
func WithPaddedRatio(ratio float64) (Model, error) {
	model, err := WithRatio(ratio)
	// A ratio of 1 needs no padding, so it has the same bytes in both formats.
	if model.micros > micro {
		model.kind = paddedKind
	}
	return model, err
}

// WithRatio returns the model whose blocks lz4 shrinks so many times, with the bytes of content
// format 1. btrfs takes those for incompressible, and lzjb finds nothing in them, so prefer
// [WithPaddedRatio].
func WithRatio(ratio float64) (Model, error) {
	if !(ratio >= 1 && ratio <= maxRatio) {
		return Model{}, fmt.Errorf("the ratio %v is out of range; give 1 to %d, such as 2 for half the size",
			ratio, maxRatio)
	}
	return Model{kind: ratioKind, micros: uint64(math.Round(ratio * micro))}, nil
}

// WithEntropy returns the model of independent bytes with so many bits each.
func WithEntropy(bits float64) (Model, error) {
	if !(bits >= 0 && bits <= 8) {
		return Model{}, fmt.Errorf("an entropy of %v bits a byte is out of range; give up to 8", bits)
	}
	return Model{kind: entropyKind, micros: uint64(math.Round(bits * micro))}, nil
}

// Mimic returns the model whose blocks compress like the data of a profile.
func Mimic(profile *Profile) Model { return Model{kind: mimicKind, profile: profile} }

// Profile returns the profile that the model mimics, or nil.
func (m Model) Profile() *Profile { return m.profile }

// Format returns the oldest content format that has the model.
func (m Model) Format() int {
	if m.kind == paddedKind {
		return 2
	}
	return 1
}

// InFormat1 returns the model that the same setting gives in content format 1.
func (m Model) InFormat1() Model {
	if m.kind == paddedKind {
		m.kind = ratioKind
	}
	return m
}

// HasPrefixes reports whether a block of 16 bytes is the start of any longer block with the same ID.
func (m Model) HasPrefixes() bool { return m.kind != paddedKind }

// NativeUnit returns the size of block that the model was fitted to, or 0 for any.
func (m Model) NativeUnit() int64 {
	if m.kind == mimicKind {
		return int64(m.profile.model.ChunkSize)
	}
	return 0
}

// String describes the model, as in "lz4 ratio 2.5".
func (m Model) String() string {
	value := strconv.FormatFloat(float64(m.micros)/micro, 'f', -1, 64)
	switch m.kind {
	case ratioKind, paddedKind:
		return "lz4 ratio " + value
	case entropyKind:
		return "entropy " + value
	case mimicKind:
		return "mimic " + m.profile.name
	default:
		return "incompressible"
	}
}

// Validate reports why blocks of a size cannot have the model and still all differ.
func (m Model) Validate(unit int64) error {
	switch m.kind {
	case ratioKind, paddedKind:
		return validateRatio(m.micros, unit)
	case entropyKind:
		return validateEntropy(m.micros, unit)
	default:
		return nil
	}
}

// Generator makes blocks without allocating. It is safe for concurrent use.
type Generator interface {
	// Fill fills block, of any length and alignment, with the content id.
	Fill(block []byte, id uint64)
}

// New returns the model's generator for key. The kernel changes only its speed.
func (m Model) New(key Key, kernel Kernel) (Generator, error) {
	return m.NewFor(key, kernel, Favourite{})
}

// NewFor is New for the contents of a distribution that has a favourite. A model that mimics a
// profile may then fill that content as the profile's block of zeros.
func (m Model) NewFor(key Key, kernel Kernel, favourite Favourite) (Generator, error) {
	random, err := NewRandom(key, kernel)
	if err != nil {
		return nil, err
	}
	switch {
	case m.kind == ratioKind && m.micros > micro:
		return newRatio(random, m.micros), nil
	case m.kind == paddedKind:
		return newPadded(random, m.micros), nil
	case m.kind == entropyKind:
		return newEntropy(random, m.micros), nil
	case m.kind == mimicKind:
		return newMimicGenerator(random, m.profile.model, favourite), nil
	}
	return random, nil
}

// MarshalBinary returns the model, with any profile, for storing. The package comment draws the format.
func (m Model) MarshalBinary() ([]byte, error) {
	if m.kind != mimicKind {
		return binary.AppendUvarint([]byte{byte(m.kind)}, m.micros), nil
	}
	header := binary.AppendUvarint([]byte{byte(m.kind)}, uint64(len(m.profile.name)))
	data := bytes.NewBuffer(header)
	data.WriteString(m.profile.name)
	err := m.profile.Write(data)
	return data.Bytes(), err
}

// UnmarshalBinary reads what MarshalBinary returned.
func (m *Model) UnmarshalBinary(data []byte) (err error) {
	number, length := binary.Uvarint(data[min(1, len(data)):])
	if length <= 0 {
		return errors.New("the content model is cut short")
	}
	kind := modelKind(data[0])
	rest := data[1+length:]
	switch {
	case kind == incompressible:
		*m = Model{}
	case kind == ratioKind:
		*m, err = WithRatio(float64(number) / micro)
	case kind == paddedKind:
		*m, err = WithPaddedRatio(float64(number) / micro)
	case kind == entropyKind:
		*m, err = WithEntropy(float64(number) / micro)
	case kind == mimicKind && number <= uint64(len(rest)):
		name := string(rest[:number])
		m.kind = mimicKind
		m.profile, err = ReadProfile(bytes.NewReader(rest[number:]), name)
	default:
		err = errors.New("the content model is unknown")
	}
	return err
}
