package deal

import (
	"dedisbench/contentdist"
)

// Census counts the duplicates among some blocks. It keeps an entry for each repeated run of an epoch
// that was not added whole, and for each block of a run that was added only in part.
type Census struct {
	cursor *Cursor
	// contents maps a number of occurrences to the number of contents that are known to have it.
	contents map[uint64]uint64
	zeros    uint64
	// runs and blocks are keyed by their first ID.
	runs   map[uint64]countedRun
	blocks map[uint64]countedBlock
}

type countedRun struct {
	contents uint64
	copies   uint64
}

type countedBlock struct {
	run    uint64
	copies uint64
}

// CensusEntryBytes is about how much memory an entry takes.
const CensusEntryBytes = 64

// NewCensus returns an empty census.
func NewCensus(cursor *Cursor) *Census {
	return &Census{
		cursor:   cursor,
		contents: map[uint64]uint64{},
		runs:     map[uint64]countedRun{},
		blocks:   map[uint64]countedBlock{},
	}
}

// AddEpochs counts so many whole epochs.
func (c *Census) AddEpochs(layout *Layout, epochs uint64) {
	for p := range layout.eachPart {
		c.zeros += epochs * p.slots * p.zerosInRun()
		if p.group == nil {
			continue
		}
		longerRuns := p.slots % p.runs
		c.contents[p.slots/p.runs] += epochs * (p.runs - longerRuns) << p.contentLevel()
		c.contents[p.slots/p.runs+1] += epochs * longerRuns << p.contentLevel()
	}
}

func (l *Layout) eachPart(yield func(*part) bool) {
	for t := range l.tiers {
		for i := range l.tiers[t].parts {
			if !yield(&l.tiers[t].parts[i]) {
				return
			}
		}
	}
}

// RepeatedRuns returns the number of different runs in an epoch that have copies.
func (l *Layout) RepeatedRuns() (runs uint64) {
	for p := range l.eachPart {
		if p.slots > p.runs {
			runs += p.runs
		}
	}
	return runs
}

func (p *part) zerosInRun() uint64 {
	if p.group == nil {
		return p.Run.Blocks()
	}
	return p.Run.Blocks() - p.contentLevel().Blocks()
}

// Add counts the blocks of an epoch from first up to end. No block may be added twice.
func (c *Census) Add(epoch Epoch, first, end uint64) {
	for first < end {
		run := c.cursor.runAt(epoch, first)
		runEnd := run.firstBlock + run.part.Run.Blocks()
		if first == run.firstBlock && runEnd <= end {
			c.addRun(epoch, run)
			first = runEnd
			continue
		}
		for ; first < min(end, runEnd); first++ {
			c.addBlock(c.cursor.Block(epoch, first).ID, epoch, run)
		}
	}
}

func (c *Census) addRun(epoch Epoch, run *placedRun) {
	c.zeros += run.part.zerosInRun()
	contents := run.part.contentLevel().Blocks()
	switch {
	case run.part.group == nil:
	case run.copies == 1:
		c.contents[1] += contents
	default:
		id := run.firstID(epoch)
		c.runs[id] = countedRun{contents: contents, copies: c.runs[id].copies + 1}
	}
}

func (c *Census) addBlock(id uint64, epoch Epoch, run *placedRun) {
	switch {
	case id == ZeroID:
		c.zeros++
	case run.copies == 1:
		c.contents[1]++
	default:
		c.blocks[id] = countedBlock{run: run.firstID(epoch), copies: c.blocks[id].copies + 1}
	}
}

// Rows returns the distribution of all that was added. The census cannot be used afterwards.
func (c *Census) Rows() (rows []contentdist.Row) {
	for _, block := range c.blocks {
		run, isAlsoWhole := c.runs[block.run]
		c.contents[block.copies+run.copies]++
		if isAlsoWhole {
			run.contents--
			c.runs[block.run] = run
		}
	}
	for _, run := range c.runs {
		c.contents[run.copies] += run.contents
	}
	if c.zeros > 0 {
		c.contents[c.zeros]++
	}
	for occurrences, contents := range c.contents {
		if contents > 0 {
			rows = append(rows, contentdist.Row{Duplicates: occurrences - 1, Contents: contents})
		}
	}
	return rows
}
