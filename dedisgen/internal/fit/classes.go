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

// traits say where a chunk lies among others. They are scaled so that a difference of 1 matters
// about as much in each.
type traits [numTraits]float64

const (
	zlibRatioTrait = iota
	lz4AgainstZlibTrait
	zlibWorkTrait
	flatTrait
	numTraits
)

// cell holds traits that are rounded down. It names a cell of a grid.
type cell [numTraits]int

func (t *traits) squaredDistance(other *traits) (sum float64) {
	for i := range t {
		sum += (t[i] - other[i]) * (t[i] - other[i])
	}
	return sum
}

func (t *tally) traits() traits {
	logRatio := func(a, b uint64) float64 { return math.Log2(float64(a+1) / float64(b+1)) }
	// Chunks that shrink to nearly nothing need not be told apart, so the sizes get a floor.
	floor := t.bytes / 50
	zlib := t.measures[zlibSize] + floor
	lz4 := t.measures[lz4Size] + floor
	result := traits{
		zlibRatioTrait:      10 * logRatio(zlib, t.bytes),
		lz4AgainstZlibTrait: 6 * logRatio(lz4, zlib),
		zlibWorkTrait:       2 * logRatio(t.measures[zlibWork], t.bytes),
	}
	if t.isFlat() {
		result[flatTrait] = 8
	}
	return result
}

// isFlat reports whether the chunks have almost no repetitions, and use allBytes byte values about equally.
func (t *tally) isFlat() bool {
	bytes := float64(t.bytes)
	return float64(t.measures[lz4Size]) > 0.985*bytes && float64(t.measures[zlibSize]) > 0.94*bytes
}

// Pool sums up chunks in the cells of a grid of traits, so its memory does not grow with the
// data. The zero value is ready. Add is safe for concurrent use, and the order of the chunks
// does not change the profile.
type Pool struct {
	mutex sync.Mutex
	cells map[cell]*tally
}

// Add characterises a chunk, and returns its sizes.
func (p *Pool) Add(sizer *codec.Sizer, chunk []byte) codec.Sizes {
	own := tally{bytes: uint64(len(chunk))}
	var sizes codec.Sizes
	own.measures, sizes = measure(sizer, chunk)
	own.addChunk(chunk, sizer.Deflater.Matches)
	var key cell
	for i, trait := range own.traits() {
		key[i] = int(math.Floor(trait))
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.cells == nil {
		p.cells = map[cell]*tally{}
	}
	if p.cells[key] == nil {
		p.cells[key] = new(tally)
	}
	p.cells[key].merge(&own)
	return sizes
}

// classes merges the cells until at most limit groups are left.
func (p *Pool) classes(limit int) (groups []*tally) {
	var centres []traits
	keys := slices.SortedFunc(maps.Keys(p.cells), func(a, b cell) int { return slices.Compare(a[:], b[:]) })
	for _, key := range keys {
		groups = append(groups, p.cells[key])
		centres = append(centres, p.cells[key].traits())
	}
	for len(groups) > limit {
		keep, drop := cheapestMerge(groups, centres)
		groups[keep].merge(groups[drop])
		centres[keep] = groups[keep].traits()
		groups = slices.Delete(groups, drop, drop+1)
		centres = slices.Delete(centres, drop, drop+1)
	}
	return groups
}

// cheapestMerge returns the two groups whose union adds the least variance. This is Ward's method.
func cheapestMerge(groups []*tally, centres []traits) (first, second int) {
	least := math.Inf(1)
	for i, a := range groups {
		for j, b := range groups[:i] {
			distance := centres[i].squaredDistance(&centres[j])
			cost := distance * float64(a.bytes) * float64(b.bytes) / float64(a.bytes+b.bytes)
			if cost < least {
				first = j
				second = i
				least = cost
			}
		}
	}
	return first, second
}

// Profile forms the classes and calibrates them. The pool cannot be used afterwards. progress is
// called with the number of classes whenever one is done, on any goroutine.
func (p *Pool) Profile(ctx context.Context, chunkSize, workers int, progress func(classes int)) (*mimic.Profile, error) {
	// Calibration takes time in proportion to the chunk size, so large chunks get fewer classes.
	groups := p.classes(min(maxClasses, max(8, maxClasses*(64<<10)/chunkSize)))
	var allBytes uint64
	for _, group := range groups {
		allBytes += group.bytes
	}
	profile := &mimic.Profile{ChunkSize: chunkSize, Classes: make([]mimic.Class, len(groups))}
	var work errgroup.Group
	work.SetLimit(workers)
	for i, group := range groups {
		work.Go(func() error {
			if ctx.Err() == nil {
				profile.Classes[i] = calibrate(group, chunkSize, float64(group.bytes)/float64(allBytes), byte(i))
				progress(len(groups))
			}
			return ctx.Err()
		})
	}
	return profile, work.Wait()
}
