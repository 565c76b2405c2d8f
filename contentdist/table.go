package contentdist

// A contentTable lists the blocks of a distribution: the most popular content first, and the
// copies of each content side by side. A block's index in that list is its position.
//
//	position   0 1 2 3 4 5 6 7 8 9
//	content    0 0 0 1 1 2 2 3 4 5
//	row        |-0-| |--1--| unique
//
// Only the start of each row is stored, so the table's memory does not grow with the blocks.
type contentTable struct {
	// rows leaves out the unique contents.
	rows   []tableRow
	groups []popularityGroup
	blocks uint64
	// The unique blocks come last. So these two are also the first position and the first
	// content number of the unique blocks.
	repeatedBlocks   uint64
	repeatedContents uint64
	tally            Tally
}

// A tableRow is a run of contents that occur equally often.
type tableRow struct {
	firstPosition uint64
	firstContent  uint64
	occurrences   uint64
}

// A popularityGroup is a run of rows whose contents are about equally popular. Any first part
// of a group therefore has nearly the same share of copies as all of it.
type popularityGroup struct {
	firstPosition uint64
	blocks        uint64
}

// maxGroups is the number of different values that groupOf returns.
const maxGroups = 26

// groupOf names a group by the fewest duplicates in it. Below 20, each row is a group of its own.
func groupOf(duplicates uint64) uint64 {
	for _, fewest := range [...]uint64{5000, 500, 100, 50, 30, 20} {
		if duplicates >= fewest {
			return fewest
		}
	}
	return duplicates
}

func newContentTable(d Distribution) *contentTable {
	t := &contentTable{blocks: d.blocks, tally: d.Tally()}
	for i, row := range d.rows {
		if i == 0 || groupOf(row.Duplicates) != groupOf(d.rows[i-1].Duplicates) {
			t.groups = append(t.groups, popularityGroup{firstPosition: t.repeatedBlocks})
		}
		t.groups[len(t.groups)-1].blocks += row.blocks()
		if row.Duplicates > 0 {
			t.rows = append(t.rows, tableRow{
				firstPosition: t.repeatedBlocks,
				firstContent:  t.repeatedContents,
				occurrences:   row.occurrences(),
			})
			t.repeatedBlocks += row.blocks()
			t.repeatedContents += row.Contents
		}
	}
	return t
}

// contentAt returns the number of the content at a position. Contents count from 0.
func (t *contentTable) contentAt(position uint64) uint64 {
	if position >= t.repeatedBlocks {
		return t.repeatedContents + position - t.repeatedBlocks
	}
	row := &t.rows[t.rowIndex(position)]
	return row.firstContent + (position-row.firstPosition)/row.occurrences
}

// rowIndex finds the row that holds a position, which must be that of a repeated content.
//
// It is a binary search without a branch, which the CPU would mispredict every other time.
// Positions are below 2^63, so the sign of their difference tells which is the smaller.
func (t *contentTable) rowIndex(position uint64) int {
	first := 0
	for span := len(t.rows); span > 1; span -= span / 2 {
		onesIfBefore := int(int64(position-t.rows[first+span/2].firstPosition) >> 63)
		first += span / 2 &^ onesIfBefore
	}
	return first
}

// rowEnd returns the position that follows the row with the given index.
func (t *contentTable) rowEnd(index int) uint64 {
	if index+1 < len(t.rows) {
		return t.rows[index+1].firstPosition
	}
	return t.repeatedBlocks
}
