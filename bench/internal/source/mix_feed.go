package source

import (
	"math/rand/v2"

	"dedisbench/bench/internal/operation"
	"dedisbench/internal/mix"
)

// mixFeed draws the size and the kind of each operation from what its round has left.
type mixFeed struct {
	mix         *Mix
	places      mixPlaces
	random      *rand.Rand
	firstOffset int64
	blockSize   int64

	// rounds counts those that have begun.
	rounds uint64
	// left is indexed like the mix's sizes. opsLeft is its total.
	left    []operation.Counts
	opsLeft uint64
	// tiles holds the number of requests of each size that would make the round a whole one.
	tiles    []uint64
	sequence uint64
}

func (s *Synthetic) newMixFeed(worker int) (Feed, error) {
	places, err := s.newMixPlaces(mix.Derive(deriveKey(s.Key, accessKey), uint64(worker)))
	if err != nil {
		return nil, err
	}
	seed := deriveKey(s.Key, directionKey)
	return &mixFeed{
		mix:         s.Mix,
		places:      places,
		random:      rand.New(rand.NewPCG(seed, mix.Derive(seed, uint64(worker)))),
		firstOffset: int64(s.Layout.Stripe(worker).First) * s.BlockSize,
		blockSize:   s.BlockSize,
		left:        make([]operation.Counts, len(s.Mix.Sizes)),
		tiles:       make([]uint64, len(s.Mix.Sizes)),
	}, nil
}

// Next implements [Feed].
func (s *mixFeed) Next(op *operation.Operation) bool {
	if s.opsLeft == 0 && !s.beginRound() {
		return false
	}
	size, kind := s.draw()
	blocks := s.mix.Sizes[size].Blocks
	*op = operation.Operation{
		Kind:   kind,
		Offset: s.firstOffset + int64(s.places.next(size))*s.blockSize,
		Length: int64(blocks) * s.blockSize,
	}
	if kind == operation.Write {
		op.Content.Sequence = s.sequence
		s.sequence += blocks
	}
	return true
}

// beginRound reports false if no operation is left.
func (s *mixFeed) beginRound() bool {
	if s.rounds > s.mix.Rounds {
		return false
	}
	for i, size := range s.mix.Sizes {
		s.left[i] = size.InRound
		s.tiles[i] = size.InRound.Total()
		if isLast := s.rounds == s.mix.Rounds; isLast {
			s.left[i] = size.InLast
			s.tiles[i] = size.LastTiles
		}
		s.opsLeft += s.left[i].Total()
	}
	s.places.beginRound(s.rounds, s.tiles)
	s.rounds++
	return s.opsLeft > 0
}

// draw takes one of the operations that are left. The size is an index into the mix's sizes.
func (s *mixFeed) draw() (size int, kind operation.Kind) {
	drawn := s.random.Uint64N(s.opsLeft)
	for drawn >= s.left[size][kind] {
		drawn -= s.left[size][kind]
		kind++
		if kind == operation.NumKinds {
			kind = 0
			size++
		}
	}
	s.left[size][kind]--
	s.opsLeft--
	return size, kind
}
