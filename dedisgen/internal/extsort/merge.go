package extsort

import (
	"context"
	"math"
	"math/bits"
)

// Source returns the next batch of sorted records, or an empty batch at its end. A batch is
// valid until the next call.
type Source func() ([]Record, error)

func inMemory(records []Record) Source {
	return func() ([]Record, error) {
		batch := records
		records = nil
		return batch, nil
	}
}

// entrant is a source in the tournament.
type entrant struct {
	// key is the first word of the source's next record, which decides nearly every comparison.
	key    uint64
	source uint64
}

// tournament finds the source with the lowest record. It is a tree of losers (Knuth, The Art of
// Computer Programming, 5.4.1). Unlike a heap, it needs only one comparison at each level, and
// no branch that depends on the outcome.
type tournament struct {
	// batches holds the unread records of each source. Only one that has ended has none.
	batches [][]Record
	// losers holds the loser at each inner node. The root is 1, and node n has the children 2n and 2n+1.
	losers []entrant
}

func (t *tournament) entrant(source uint64) entrant {
	if batch := t.batches[source]; len(batch) > 0 {
		return entrant{key: batch[0].Content.Hi, source: source}
	}
	return entrant{key: math.MaxUint64, source: source}
}

// beats reports whether a's next record comes first. A source that has ended always loses.
func (t *tournament) beats(a, b entrant) bool {
	first := t.batches[a.source]
	second := t.batches[b.source]
	return len(first) > 0 && (len(second) == 0 || first[0].before(&second[0]))
}

// play returns the winner below a node.
func (t *tournament) play(node int) entrant {
	if node >= len(t.batches) {
		return t.entrant(uint64(node - len(t.batches)))
	}
	winner := t.play(2 * node)
	loser := t.play(2*node + 1)
	if t.beats(loser, winner) {
		winner, loser = loser, winner
	}
	t.losers[node] = loser
	return winner
}

// replay returns the new winner, after the source of the last winner has moved to its next record.
func (t *tournament) replay(source uint64) entrant {
	winner := t.entrant(source)
	for node := (int(source) + len(t.batches)) / 2; node > 0; node /= 2 {
		rival := &t.losers[node]
		// The outcome is random, so a branch would often be mispredicted. The borrow of a
		// subtraction gives a mask instead, which swaps the two if the rival wins.
		_, rivalWins := bits.Sub64(rival.key, winner.key, 0)
		if rival.key == winner.key && t.beats(*rival, winner) {
			rivalWins = 1
		}
		keys := (rival.key ^ winner.key) & -rivalWins
		sources := (rival.source ^ winner.source) & -rivalWins
		*rival = entrant{key: rival.key ^ keys, source: rival.source ^ sources}
		winner = entrant{key: winner.key ^ keys, source: winner.source ^ sources}
	}
	return winner
}

// Merge passes the records of one or more sources to emit, in order.
func Merge(ctx context.Context, sources []Source, emit func(*Record) error) (err error) {
	t := tournament{batches: make([][]Record, len(sources)), losers: make([]entrant, len(sources))}
	for i, source := range sources {
		if t.batches[i], err = source(); err != nil {
			return err
		}
	}
	const recordsPerCheck = 1 << 16
	var emitted uint64
	for winner := t.play(1); len(t.batches[winner.source]) > 0; winner = t.replay(winner.source) {
		if emitted%recordsPerCheck == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		emitted++
		batch := &t.batches[winner.source]
		if err := emit(&(*batch)[0]); err != nil {
			return err
		}
		*batch = (*batch)[1:]
		if len(*batch) == 0 {
			if *batch, err = sources[winner.source](); err != nil {
				return err
			}
		}
	}
	return nil
}
