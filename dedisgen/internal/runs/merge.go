package runs

import (
	"context"
	"math"
	"math/bits"
)

// Source hands out sorted records in batches, and an empty one at its end. A batch
// is valid until the next call.
type Source func() ([]Record, error)

func inMemory(records []Record) Source {
	return func() (batch []Record, _ error) {
		batch = records
		records = nil
		return batch, nil
	}
}

// entrant is a source in the tournament, with the first word of its next record.
type entrant struct{ key, source uint64 }

// tournament is a tree of losers. Unlike a heap, it needs one comparison a level,
// and no branch that depends on it.
type tournament struct {
	// batches holds the unread records of each source. Only one that has ended has none.
	batches [][]Record
	losers  []entrant
}

func (t *tournament) entrant(source uint64) entrant {
	if batch := t.batches[source]; len(batch) > 0 {
		return entrant{batch[0].Content.Hi, source}
	}
	return entrant{math.MaxUint64, source}
}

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

// replay returns the winner once the last one's source has moved on.
func (t *tournament) replay(source uint64) entrant {
	winner := t.entrant(source)
	for node := (int(source) + len(t.batches)) / 2; node > 0; node /= 2 {
		rival := &t.losers[node]
		_, wins := bits.Sub64(rival.key, winner.key, 0)
		if rival.key == winner.key && t.beats(*rival, winner) {
			wins = 1
		}
		keys := (rival.key ^ winner.key) & -wins
		sources := (rival.source ^ winner.source) & -wins
		*rival = entrant{rival.key ^ keys, rival.source ^ sources}
		winner = entrant{winner.key ^ keys, winner.source ^ sources}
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
	var emitted uint16
	for winner := t.play(1); len(t.batches[winner.source]) > 0; winner = t.replay(winner.source) {
		emitted++
		if emitted == 1 && ctx.Err() != nil {
			return ctx.Err()
		}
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
