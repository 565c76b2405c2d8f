package generate

import (
	"sync"

	"dedisbench/contentdist/payload"
	"dedisbench/internal/twin"
	"dedisbench/internal/twin/deal"
)

// twinFiller makes one epoch of a twin.
type twinFiller struct {
	epoch deal.Epoch
	// workers holds values of *twinWorker, which are too large to make for each read.
	workers sync.Pool
}

type twinWorker struct {
	cursor *deal.Cursor
	filler *deal.Filler
}

func newTwinFiller(content *Content, size int64) (*twinFiller, error) {
	model := twin.ModelOf(content.Twin)
	generator, err := deal.NewGenerator(model, content.payloadKey(), payload.Auto)
	if err != nil {
		return nil, err
	}
	f := &twinFiller{epoch: deal.Epoch{Layout: deal.NewLayout(model, twin.BlocksIn(size), false)}}
	f.workers.New = func() any {
		return &twinWorker{cursor: deal.NewCursor(model, content.dealKey()), filler: generator.NewFiller()}
	}
	return f, nil
}

// Shortfall says where data of some size is too small to save what its twin's source does, or returns "".
func Shortfall(content *Content, size int64) string {
	blocks := twin.BlocksIn(size)
	if content.Twin == nil || blocks >= twin.ReferenceBlocks {
		return ""
	}
	model := twin.ModelOf(content.Twin)
	return twin.Shortfall(deal.Savings(model, deal.NewLayout(model, blocks, false), blocks), model.Source.Savings)
}

func (f *twinFiller) fill(buffer []byte, offset int64) {
	worker := f.workers.Get().(*twinWorker)
	defer f.workers.Put(worker)
	for len(buffer) > 0 {
		block := worker.cursor.Block(f.epoch, uint64(offset/twin.BlockBytes))
		inBlock := int(offset % twin.BlockBytes)
		length := min(len(buffer), twin.BlockBytes-inBlock)
		worker.filler.Fill(&block, inBlock, buffer[:length])
		buffer = buffer[length:]
		offset += int64(length)
	}
}
