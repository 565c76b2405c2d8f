package contentdist

// A positionCounter counts repeated contents by going through the positions of a table. The copies
// of a content lie side by side there, so one count at a time is all the memory that it needs.
// An order can use it if it can tell which slot got a given position.
type positionCounter struct {
	table    *contentTable
	tally    *Tally
	position uint64
	// writtenCopies counts the copies of the current content that were written, so far.
	writtenCopies uint64
}

// current returns the row at the counter's position, and how many copies of the current content
// are still to come.
func (c *positionCounter) current() (rowIndex int, copiesLeft uint64) {
	rowIndex = c.table.rowIndex(c.position)
	row := c.table.rows[rowIndex]
	return rowIndex, row.occurrences - (c.position-row.firstPosition)%row.occurrences
}

// finishContent adds the current content to the tally, with the copies that were counted.
func (c *positionCounter) finishContent() {
	c.tally.addRepeated(c.writtenCopies, 1)
	c.writtenCopies = 0
}

// addAll counts the next positions, all of which were written. It takes one step for each row.
func (c *positionCounter) addAll(positions uint64) {
	end := c.position + positions
	for c.position < end {
		rowIndex, copiesLeft := c.current()
		copies := min(copiesLeft, end-c.position)
		c.writtenCopies += copies
		c.position += copies
		if copies < copiesLeft {
			return
		}
		c.finishContent()

		occurrences := c.table.rows[rowIndex].occurrences
		wholeContents := (min(end, c.table.rowEnd(rowIndex)) - c.position) / occurrences
		c.tally.addRepeated(occurrences, wholeContents)
		c.position += wholeContents * occurrences
	}
}

// addSome counts those of the next positions that were written. It takes one step for each position.
func (c *positionCounter) addSome(positions uint64, wasWritten func(position uint64) bool) {
	end := c.position + positions
	for c.position < end {
		rowIndex, copiesLeft := c.current()
		rowEnd := min(end, c.table.rowEnd(rowIndex))
		for ; c.position < rowEnd; c.position++ {
			if wasWritten(c.position) {
				c.writtenCopies++
			}
			copiesLeft--
			if copiesLeft == 0 {
				c.finishContent()
				copiesLeft = c.table.rows[rowIndex].occurrences
			}
		}
	}
}
