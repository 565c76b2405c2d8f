package profile

import (
	"context"
	"iter"
	"math/rand/v2"

	"dedisbench/internal/walk"
)

// chunkRange is some consecutive chunks of a file, by their numbers within that file.
type chunkRange struct {
	entry      *walk.Entry
	first, end int64
}

func (r chunkRange) count() int64 { return r.end - r.first }

// problemFunc is called for a file or directory that could not be read.
type problemFunc func(path string, err error)

func ignoreProblem(string, error) {}

// chunkRanges walks the inputs and yields the chunks that hold data, without reading any.
func chunkRanges(ctx context.Context, walker *walk.Walker, size int64, onProblem problemFunc) iter.Seq[chunkRange] {
	return func(yield func(chunkRange) bool) {
		for entry := range walker.Entries() {
			if ctx.Err() != nil {
				return
			}
			err := entry.Err
			wantsMore := true
			if entry.Kind.HasData() {
				found := chunkRange{entry: entry}
				err = entry.EachData(func(start, end int64) {
					// A small hole leaves two ranges of data in one chunk, which must count once.
					found.first = max(found.end, start/size)
					found.end = (end + size - 1) / size
					if wantsMore {
						wantsMore = yield(found)
					}
				})
			}
			if !wantsMore {
				return
			}
			if err != nil {
				onProblem(entry.Path(), err)
			}
		}
	}
}

func countChunks(ctx context.Context, walker *walk.Walker, size int64) (chunks int64) {
	for found := range chunkRanges(ctx, walker, size, ignoreProblem) {
		chunks += found.count()
	}
	return chunks
}

// drawChunks divides the chunks into as many equal parts as there are samples, and draws one
// number from each part. Every chunk is as likely as any other, and the results vary less than
// with independent draws. The seed is fixed, so the same data gives the same profile.
func drawChunks(chunks int64, samples int) (numbers []int64) {
	random := rand.New(rand.NewPCG(1, 1))
	for i := range samples {
		from := int64(float64(chunks) * float64(i) / float64(samples))
		to := int64(float64(chunks) * float64(i+1) / float64(samples))
		numbers = append(numbers, from+random.Int64N(max(1, to-from)))
	}
	return numbers
}

func readChunk(entry *walk.Entry, number, size int64) ([]byte, error) {
	file, err := entry.Open()
	if err != nil {
		return nil, err
	}
	defer file.Close()
	offset := number * size
	if offset >= file.Size {
		return nil, walk.ErrChanged
	}
	data := make([]byte, min(size, file.Size-offset))
	_, err = file.ReadAt(data, offset)
	return data, err
}
