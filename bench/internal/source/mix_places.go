package source

import (
	"math/bits"

	"dedisbench/accessgen"
	"dedisbench/internal/mix"
	"dedisbench/internal/shuffle"
)

// mixPlaces chooses where in its stripe each request of a [Mix] starts. That may be at any block, as in fio.
type mixPlaces interface {
	// beginRound takes the number of a round, and how many requests of each size make a whole one.
	beginRound(round uint64, tiles []uint64)
	// next takes an index into the mix's sizes, and returns a block.
	next(size int) uint64
}

func (s *Synthetic) newMixPlaces(key uint64) (mixPlaces, error) {
	sizes := s.Mix.Sizes
	switch s.Access {
	case accessgen.Sequential:
		return &sequentialPlaces{sizes: sizes}, nil
	case accessgen.Shuffled:
		return &shuffledPlaces{sizes: sizes, key: key, orders: make([]shuffle.Permutation, len(sizes)), used: make([]uint64, len(sizes))}, nil
	default:
		return s.newDrawnPlaces(key)
	}
}

type sequentialPlaces struct {
	sizes []MixedSize
	end   uint64
}

func (p *sequentialPlaces) beginRound(uint64, []uint64) { p.end = 0 }

func (p *sequentialPlaces) next(size int) uint64 {
	first := p.end
	p.end += p.sizes[size].Blocks
	return first
}

// drawnPlaces has a generator for each size, over the blocks from which that size fits.
type drawnPlaces []accessgen.Generator

func (s *Synthetic) newDrawnPlaces(key uint64) (mixPlaces, error) {
	var places drawnPlaces
	for _, size := range s.Mix.Sizes {
		generator, err := accessgen.New(accessgen.Config{
			Pattern: s.Access,
			Blocks:  s.Layout.ShortestStripe() - size.Blocks + 1,
			Key:     mix.Derive(key, size.Blocks),
			A:       s.NURandA,
			C:       s.NURandC,
		})
		if err != nil {
			return nil, err
		}
		places = append(places, generator)
	}
	return places, nil
}

func (p drawnPlaces) beginRound(uint64, []uint64) {}

func (p drawnPlaces) next(size int) uint64 { return p[size].Next() }

// shuffledPlaces covers the stripe with one tile for each request of a round, and visits the tiles of each
// size in a random order. The sizes are evenly mixed: tile j of n lies at the fraction (j + 1/2) / n of
// all tiles. With two large tiles and five small ones:
//
//	| 0 |     0     | 1 | 2 | 3 |     1     | 4 |
type shuffledPlaces struct {
	sizes []MixedSize
	key   uint64
	// These are indexed like sizes. used counts the tiles that the round has visited.
	tiles  []uint64
	orders []shuffle.Permutation
	used   []uint64
}

func (p *shuffledPlaces) beginRound(round uint64, tiles []uint64) {
	p.tiles = tiles
	clear(p.used)
	for i, count := range tiles {
		p.orders[i] = shuffle.New(count, mix.Derive(mix.Derive(p.key, round), uint64(i)))
	}
}

func (p *shuffledPlaces) next(size int) uint64 {
	tile := p.orders[size].Forward(p.used[size])
	p.used[size]++
	first := tile * p.sizes[size].Blocks
	for other := range p.sizes {
		if other != size {
			first += p.tilesBefore(other, size, tile) * p.sizes[other].Blocks
		}
	}
	return first
}

// tilesBefore counts the tiles of another size that lie before a tile. Of two at the same fraction, the
// larger comes first.
func (p *shuffledPlaces) tilesBefore(other, size int, tile uint64) uint64 {
	// Tile m of the other size comes first if 2m + 1 is below (2 tile + 1) * tiles[other] / tiles[size].
	high, low := bits.Mul64(2*tile+1, p.tiles[other])
	limit, remainder := bits.Div64(high, low, p.tiles[size])
	if remainder > 0 || other < size {
		limit++
	}
	return limit / 2
}
