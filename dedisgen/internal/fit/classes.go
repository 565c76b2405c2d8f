package fit

import (
	"context"
	"maps"
	"math"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"dedisbench/internal/codec"
	"dedisbench/internal/mimic"
)

// maxClasses keeps a generator's tables within a core's cache.
const maxClasses = 64

// traits place a chunk among others. A step of 1 is about equally telling in each.
type traits [4]float64

func traitsOf(m *measures, bytes uint64) traits {
	log := func(a, b uint64) float64 { return math.Log2(float64(a+1) / float64(b+1)) }
	return traits{
		// Chunks that shrink to nearly nothing need not be told apart.
		10 * log(m[zlibSize]+bytes/50, bytes), 6 * log(m[lz4Size]+bytes/50, m[zlibSize]+bytes/50), 2 * log(m[zlibWork], bytes),
		map[bool]float64{true: 8}[isFlat(m, bytes)],
	}
}

// isFlat reports whether chunks have no repetitions to speak of, and nearly even bytes.
func isFlat(m *measures, bytes uint64) bool {
	return float64(m[lz4Size]) > 0.985*float64(bytes) && float64(m[zlibSize]) > 0.94*float64(bytes)
}

// Pool gathers chunks in the cells of a grid of traits, so its memory does not grow
// with the data. It is safe for concurrent use, and the order does not matter.
type Pool struct {
	mutex sync.Mutex
	cells map[[len(traits{})]int]*tally
}

// Add characterises a chunk, and returns its sizes.
func (p *Pool) Add(sizer *codec.Sizer, chunk []byte) codec.Sizes {
	own := tally{bytes: uint64(len(chunk))}
	var sizes codec.Sizes
	own.measures, sizes = measure(sizer, chunk)
	own.addChunk(chunk, sizer.Deflater.Matches)
	var cell [len(traits{})]int
	for i, trait := range traitsOf(&own.measures, own.bytes) {
		cell[i] = int(math.Floor(trait))
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.cells == nil {
		p.cells = map[[len(traits{})]int]*tally{}
	}
	if p.cells[cell] == nil {
		p.cells[cell] = new(tally)
	}
	p.cells[cell].merge(&own)
	return sizes
}

// classes joins the two groups whose union loses least (Ward's method), until few
// enough are left.
func (p *Pool) classes(most int) (groups []*tally) {
	var places []traits
	for _, cell := range slices.SortedFunc(maps.Keys(p.cells), func(a, b [len(traits{})]int) int { return slices.Compare(a[:], b[:]) }) {
		groups = append(groups, p.cells[cell])
		places = append(places, traitsOf(&p.cells[cell].measures, p.cells[cell].bytes))
	}
	for len(groups) > most {
		keep := 0
		drop := 0
		least := math.Inf(1)
		for i, a := range groups {
			for j, b := range groups[:i] {
				var distance float64
				for k, trait := range places[i] {
					distance += (trait - places[j][k]) * (trait - places[j][k])
				}
				if loss := distance * float64(a.bytes) * float64(b.bytes) / float64(a.bytes+b.bytes); loss < least {
					keep = j
					drop = i
					least = loss
				}
			}
		}
		groups[keep].merge(groups[drop])
		places[keep] = traitsOf(&groups[keep].measures, groups[keep].bytes)
		groups = slices.Delete(groups, drop, drop+1)
		places = slices.Delete(places, drop, drop+1)
	}
	return groups
}

// Profile calibrates the classes, and uses the pool up. progress hears of each class
// that is done, on any goroutine.
func (p *Pool) Profile(ctx context.Context, chunkSize, workers int, progress func(classes int)) (*mimic.Profile, error) {
	// Calibration takes time in proportion to the chunk size.
	groups := p.classes(min(maxClasses, max(8, maxClasses*(64<<10)/chunkSize)))
	var all uint64
	for _, group := range groups {
		all += group.bytes
	}
	profile := &mimic.Profile{ChunkSize: chunkSize, Classes: make([]mimic.Class, len(groups))}
	var work errgroup.Group
	work.SetLimit(workers)
	for i, group := range groups {
		work.Go(func() error {
			if ctx.Err() == nil {
				profile.Classes[i] = calibrate(group, chunkSize, float64(group.bytes)/float64(all), byte(i))
				progress(len(groups))
			}
			return ctx.Err()
		})
	}
	return profile, work.Wait()
}
