// Package accessgen chooses the block that the next operation goes to.
//
// Describe the pattern in a [Config], make a [Generator] with [New], and call its Next once for
// each operation. The same Config always gives the same blocks.
//
// A generator knows nothing about content, and has a random stream of its own. So a change of the
// duplicate distribution does not change the offsets.
package accessgen

import (
	"errors"
	"fmt"
	"math/rand/v2"

	"dedisbench/internal/mix"
	"dedisbench/internal/shuffle"
)

// Pattern is an order of accesses.
type Pattern string

const (
	// Sequential visits the blocks in order and then starts again.
	Sequential Pattern = "sequential"
	// Uniform draws each block with the same probability, with replacement.
	Uniform Pattern = "uniform"
	// NURand draws with the hot spots of TPC-C's function of that name:
	// ((random(0, A) OR random(0, Blocks-1)) + C) mod Blocks, ends included.
	NURand Pattern = "nurand"
	// Shuffled visits each block once in a random order, and then starts again in another order.
	Shuffled Pattern = "shuffled"
)

// maxConstant keeps NURand's sum within 64 bits.
const maxConstant = 1 << 62

// Config describes a [Generator].
type Config struct {
	Pattern Pattern
	// Blocks is the number of blocks to choose from.
	Blocks uint64
	// Key selects the random stream.
	Key uint64
	// A is NURand's constant for the skew: a larger one gives hotter spots.
	A uint64
	// C is NURand's constant that moves the hot spots.
	C uint64
}

// DefaultA returns the A that DEDISbench uses: a tenth of the blocks.
func DefaultA(blocks uint64) uint64 { return blocks / 10 }

// DrawC returns the C, from 0 to a, that belongs to key.
func DrawC(a, key uint64) uint64 { return newStream(key).Uint64N(min(a, maxConstant) + 1) }

func newStream(key uint64) *rand.Rand {
	return rand.New(rand.NewPCG(mix.Derive(key, 0), mix.Derive(key, 1)))
}

// Generator is a stream of block numbers. Each goroutine needs its own.
type Generator interface {
	// Next returns a block from 0 to Blocks-1. It never allocates.
	Next() uint64
}

// New returns the generator that config describes.
func New(config Config) (Generator, error) {
	if config.Blocks == 0 || max(config.Blocks, config.A, config.C) > maxConstant {
		return nil, errors.New("the blocks must number from 1 to 2^62, and NURand's A and C at most 2^62; give values in range")
	}
	switch config.Pattern {
	case Sequential:
		return &sequential{blocks: config.Blocks}, nil
	case Uniform:
		return &uniform{blocks: config.Blocks, random: newStream(config.Key)}, nil
	case NURand:
		return &nurand{blocks: config.Blocks, a: config.A, c: config.C, random: newStream(config.Key)}, nil
	case Shuffled:
		return &shuffled{blocks: config.Blocks, key: config.Key}, nil
	}
	return nil, fmt.Errorf("unknown access pattern %q; choose %s, %s, %s or %s",
		config.Pattern, Sequential, Uniform, NURand, Shuffled)
}

type sequential struct {
	blocks uint64
	next   uint64
}

func (s *sequential) Next() uint64 {
	block := s.next
	s.next++
	if s.next == s.blocks {
		s.next = 0
	}
	return block
}

type uniform struct {
	blocks uint64
	random *rand.Rand
}

func (u *uniform) Next() uint64 { return u.random.Uint64N(u.blocks) }

type nurand struct {
	blocks uint64
	a      uint64
	c      uint64
	random *rand.Rand
}

func (n *nurand) Next() uint64 {
	skew := n.random.Uint64N(n.a + 1)
	block := n.random.Uint64N(n.blocks)
	return ((skew | block) + n.c) % n.blocks
}

type shuffled struct {
	blocks uint64
	key    uint64
	// passes counts those that have begun. order is that of the last, which has so many blocks left.
	passes uint64
	order  shuffle.Permutation
	left   uint64
}

func (s *shuffled) Next() uint64 {
	if s.left == 0 {
		s.order = shuffle.New(s.blocks, mix.Derive(s.key, s.passes))
		s.passes++
		s.left = s.blocks
	}
	s.left--
	return s.order.Forward(s.left)
}
