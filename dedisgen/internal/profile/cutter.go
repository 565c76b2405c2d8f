package profile

// blockCutter is a chunk.Cutter for fixed blocks that passes on their bytes, where the usual
// one passes on their fingerprints. It treats holes in the same way.
type blockCutter struct {
	emit func(data []byte)
	// block holds the current block, which is at the offset start. It is zeros where nothing was fed.
	block   []byte
	start   int64
	hasData bool
}

func newBlockCutter(size int64, emit func(data []byte)) *blockCutter {
	return &blockCutter{emit: emit, block: make([]byte, size)}
}

func (c *blockCutter) Feed(offset int64, data []byte) {
	size := int64(len(c.block))
	for len(data) > 0 {
		if start := offset - offset%size; start != c.start {
			c.End(start)
			c.start = start
		}
		copied := copy(c.block[offset-c.start:], data)
		c.hasData = true
		offset += int64(copied)
		data = data[copied:]
	}
}

func (c *blockCutter) End(size int64) {
	if !c.hasData {
		return
	}
	length := min(int64(len(c.block)), size-c.start)
	c.emit(c.block[:length])
	clear(c.block)
	c.hasData = false
}
