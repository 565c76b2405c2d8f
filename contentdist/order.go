package contentdist

import "fmt"

// An order decides which content each slot of a deal gets. It is immutable.
//
// To add one, implement this interface in a file order_NAME.go, and choose it in newOrder.
// [Deal.Census] then counts it correctly. To make that count fast, implement fastCounter too.
type order interface {
	// newLookup returns what one [Cursor] uses. An order whose lookups keep no state may return
	// the same one every time.
	newLookup() lookup
}

// A lookup gives the content of a slot. It may remember its place to make the next slot cheaper,
// but the answer must depend on the slot alone. It runs for every block written, so it must not
// allocate.
type lookup interface {
	id(slot uint64) ID
}

// A fastCounter is an order that uses its own structure to count written contents, which is
// faster than the general count in census.go.
type fastCounter interface {
	// countRepeated adds to tally the contents that were written more than once.
	countRepeated(tally *Tally, written *Written)
}

// newOrder returns the order that config asks for, and the table that it takes its contents from.
// If the last epoch is shorter than the others, that is the table of the others.
func newOrder(config DealConfig) (order, *contentTable, error) {
	if config.Sampling == Random {
		table := newContentTable(config.Source)
		return &randomOrder{table: table, key: config.Key}, table, nil
	}
	if config.Sampling != Exact {
		return nil, nil, fmt.Errorf("unknown sampling %q; choose %s or %s", config.Sampling, Exact, Random)
	}
	epochs, err := newEpochs(config)
	if err != nil {
		return nil, nil, err
	}
	if config.MayStopEarly {
		return &windowedOrder{epochs: epochs, key: config.Key}, epochs.fullTable, nil
	}
	return newShuffledOrder(epochs, config.Key), epochs.fullTable, nil
}
