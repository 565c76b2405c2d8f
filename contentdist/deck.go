package contentdist

// deck lays the blocks of a distribution out in a line: the most popular
// content first, every content's copies side by side. A block's place in that
// line is its rank.
type deck struct {
	rows   []deckRow // of repeated contents only
	bands  []band
	blocks uint64
	// The unique blocks come last, from this rank and this ID on.
	firstUniqueRank, firstUniqueID uint64
	tally                          Tally
}

type deckRow struct{ firstRank, firstID, occurrences uint64 }

// band is a run of ranks whose contents are about equally popular, so that any
// first part of it has nearly the share of copies of the whole.
type band struct{ firstRank, blocks uint64 }

// maxBands is the number of values that bandOf returns.
const maxBands = 26

func bandOf(duplicates uint64) uint64 {
	for _, start := range [...]uint64{5000, 500, 100, 50, 30, 20} {
		if duplicates >= start {
			return start
		}
	}
	return duplicates
}

func newDeck(d Distribution) *deck {
	k := &deck{blocks: d.blocks, tally: d.Tally()}
	var rank, id uint64
	for i, row := range d.rows {
		if i == 0 || bandOf(row.Duplicates) != bandOf(d.rows[i-1].Duplicates) {
			k.bands = append(k.bands, band{firstRank: rank})
		}
		k.bands[len(k.bands)-1].blocks += row.blocks()
		if row.Duplicates > 0 {
			k.rows = append(k.rows, deckRow{firstRank: rank, firstID: id, occurrences: row.occurrences()})
			rank += row.blocks()
			id += row.Contents
		}
	}
	k.firstUniqueRank = rank
	k.firstUniqueID = id
	return k
}

// id returns the number of the content at rank, counted from 0.
func (k *deck) id(rank uint64) uint64 {
	if rank >= k.firstUniqueRank {
		return k.firstUniqueID + rank - k.firstUniqueRank
	}
	row := &k.rows[k.rowIndex(rank)]
	return row.firstID + (rank-row.firstRank)/row.occurrences
}

// rowIndex finds the row of a repeated content's rank.
func (k *deck) rowIndex(rank uint64) int {
	first := 0
	for span := len(k.rows); span > 1; span -= span / 2 {
		// A branch would be mispredicted every other time. Ranks are below 2^63.
		isBelow := int(int64(rank-k.rows[first+span/2].firstRank) >> 63)
		first += span / 2 &^ isBelow
	}
	return first
}

// rowEnd returns the rank that follows the row with the given index.
func (k *deck) rowEnd(index int) uint64 {
	if index+1 < len(k.rows) {
		return k.rows[index+1].firstRank
	}
	return k.firstUniqueRank
}
