package dedisgen

import (
	"cmp"
	"context"
	"iter"
	"math/rand/v2"
	"slices"
	"sync"

	"dedisbench/dedisgen/chunk"
	"dedisbench/internal/codec"
	"dedisbench/internal/walk"
)

// chunkRun is some consecutive chunks of a file, by their numbers within it.
type chunkRun struct {
	entry      *walk.Entry
	first, end int64
}

// chunkRuns walks the inputs for the chunks that hold data, without reading any.
func chunkRuns(ctx context.Context, walker *walk.Walker, size int64, fail func(path string, err error)) iter.Seq[chunkRun] {
	return func(yield func(chunkRun) bool) {
		for e := range walker.Entries() {
			run := chunkRun{entry: e}
			err := e.Err
			goOn := ctx.Err() == nil
			if goOn && e.Kind.HasData() {
				err = e.EachData(func(start, end int64) {
					run.first = max(run.end, start/size)
					run.end = (end + size - 1) / size
					goOn = goOn && yield(run)
				})
			}
			if !goOn {
				return
			}
			if err != nil {
				fail(e.Path(), err)
			}
		}
	}
}

// drawChunks returns one number from each of so many equal parts of all chunks. That
// is uniform, and steadier than drawing each anywhere.
func drawChunks(chunks int64, samples int) (numbers []int64) {
	dice := rand.New(rand.NewPCG(1, 1))
	for i := range samples {
		from := int64(float64(chunks) * float64(i) / float64(samples))
		to := int64(float64(chunks) * float64(i+1) / float64(samples))
		numbers = append(numbers, from+dice.Int64N(max(1, to-from)))
	}
	return numbers
}

func readChunk(e *walk.Entry, number, size int64) ([]byte, error) {
	f, err := e.Open()
	if err != nil {
		return nil, err
	}
	defer f.Close()
	if number*size >= f.Size {
		return nil, walk.ErrChanged
	}
	data := make([]byte, min(size, f.Size-number*size))
	_, err = f.ReadAt(data, number*size)
	return data, err
}

// gatherer is a cutter of fixed blocks that hands out their bytes.
type gatherer struct {
	emit func([]byte)
	// block starts at start, and is all zeros unless hasData.
	block   []byte
	start   int64
	hasData bool
}

func (g *gatherer) Feed(offset int64, data []byte) {
	for size := int64(len(g.block)); len(data) > 0; {
		if start := offset - offset%size; start != g.start {
			g.End(start)
			g.start = start
		}
		n := copy(g.block[offset-g.start:], data)
		g.hasData = true
		offset += int64(n)
		data = data[n:]
	}
}

func (g *gatherer) End(size int64) {
	if g.hasData {
		g.emit(g.block[:min(int64(len(g.block)), size-g.start)])
		clear(g.block)
	}
	g.hasData = false
}

// contentSample keeps the contents with the lowest fingerprints: a uniform sample of
// what deduplication would store.
type contentSample struct {
	mutex   sync.Mutex
	members []sampledContent
}

type sampledContent struct {
	key    uint64
	length int
	sizes  codec.Sizes
}

// offer calls measure only for a content that enters the sample.
func (s *contentSample) offer(data []byte, most int, measure func() codec.Sizes) {
	member := sampledContent{key: chunk.Of(data).Hi, length: len(data)}
	place := func() (int, bool) {
		at, found := slices.BinarySearchFunc(s.members, member.key, func(c sampledContent, key uint64) int { return cmp.Compare(c.key, key) })
		return at, !found && at < most
	}
	s.mutex.Lock()
	_, enters := place()
	s.mutex.Unlock()
	if !enters {
		return
	}
	member.sizes = measure()
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if at, enters := place(); enters {
		s.members = slices.Insert(s.members[:min(len(s.members), most-1)], at, member)
	}
}

func (s *contentSample) totals() (t codec.Totals) {
	for _, member := range s.members {
		t.Add(member.length, member.sizes)
	}
	return t
}
