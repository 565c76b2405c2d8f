package contentdist

// An epoch is a run of slots that holds each block of one table exactly once.
type epoch struct {
	firstSlot uint64
	table     *contentTable
}

func (e epoch) endSlot() uint64 { return e.firstSlot + e.table.blocks }

// id returns the content at a position of the table. IDs count from the epoch's first slot. An epoch
// has no more contents than slots, so two epochs never share an ID.
func (e epoch) id(position uint64) ID { return ID(e.firstSlot + e.table.contentAt(position)) }

// epochs divides the slots of a deal into epochs of one size. The last takes what is left.
type epochs struct {
	slots     uint64
	fullTable *contentTable
	lastTable *contentTable
}

func newEpochs(config DealConfig) (*epochs, error) {
	full, err := config.Source.Scale(config.EpochSlots)
	if err != nil {
		return nil, err
	}
	e := &epochs{slots: config.Slots, fullTable: newContentTable(full)}
	e.lastTable = e.fullTable
	if rest := config.Slots % config.EpochSlots; rest > 0 {
		last, err := config.Source.Scale(rest)
		if err != nil {
			return nil, err
		}
		e.lastTable = newContentTable(last)
	}
	return e, nil
}

// at returns the epoch that holds a slot.
func (e *epochs) at(slot uint64) epoch {
	if slot >= e.slots {
		panic("contentdist: slot past the end of the deal")
	}
	found := epoch{firstSlot: slot - slot%e.fullTable.blocks, table: e.fullTable}
	if found.endSlot() > e.slots {
		found.table = e.lastTable
	}
	return found
}

// countRepeated adds to tally the contents that were written more than once. An epoch that was
// written whole holds just its table, whatever the order. countPart counts each of the others.
func (e *epochs) countRepeated(tally *Tally, written *Written, countPart func(*Tally, *Written, epoch)) {
	epochSlots := e.fullTable.blocks
	wholeEpochs := written.Complete / epochSlots
	tally.addRepeatedOf(e.fullTable.tally, wholeEpochs)
	for slot := wholeEpochs * epochSlots; slot < written.End; slot += epochSlots {
		current := e.at(slot)
		if current.endSlot() <= written.Complete {
			tally.addRepeatedOf(current.table.tally, 1)
		} else {
			countPart(tally, written, current)
		}
	}
}
