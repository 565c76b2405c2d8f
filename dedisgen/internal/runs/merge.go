package runs

import "context"

// Source hands out sorted records in batches, and an empty one at its end. A batch
// is valid until the next call.
type Source func() ([]Record, error)

func inMemory(records []Record) Source {
	return func() (batch []Record, _ error) {
		batch, records = records, nil
		return batch, nil
	}
}

// cursor is the unread part of a source's batch.
type cursor struct {
	batch  []Record
	source Source
}

// Merge passes the records of all sources to emit, in order.
func Merge(ctx context.Context, sources []Source, emit func(*Record) error) (err error) {
	heap := make([]*cursor, 0, len(sources))
	for _, source := range sources {
		c := &cursor{source: source}
		if c.batch, err = source(); err != nil {
			return err
		}
		if len(c.batch) > 0 {
			heap = append(heap, c)
		}
	}
	for i := len(heap)/2 - 1; i >= 0; i-- {
		sink(heap, i)
	}
	for emitted := uint16(0); len(heap) > 0; emitted++ {
		if emitted == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		first := heap[0]
		if err := emit(&first.batch[0]); err != nil {
			return err
		}
		if first.batch = first.batch[1:]; len(first.batch) == 0 {
			if first.batch, err = first.source(); err != nil {
				return err
			}
			if len(first.batch) == 0 {
				heap[0], heap = heap[len(heap)-1], heap[:len(heap)-1]
			}
		}
		sink(heap, 0)
	}
	return nil
}

// sink restores the heap below i. container/heap would call through an interface
// for every comparison.
func sink(heap []*cursor, i int) {
	for child := 2*i + 1; child < len(heap); i, child = child, 2*child+1 {
		if child+1 < len(heap) && heap[child+1].batch[0].before(&heap[child].batch[0]) {
			child++
		}
		if !heap[child].batch[0].before(&heap[i].batch[0]) {
			return
		}
		heap[i], heap[child] = heap[child], heap[i]
	}
}
