package dedisgen

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"strconv"
	"time"

	"dedisbench/internal/units"
	"dedisbench/internal/walk"
)

const (
	// Extensions are numbered as they are met; those that find no room share one number.
	otherExtension = 1
	deepest        = 32
)

// fileCensus gathers what names and metadata tell.
type fileCensus struct {
	now                 time.Time
	numbers             map[string]int
	extensions          []Group
	sizes, depths, ages []Group
	fragments           []Group
	ageLimits           []time.Duration
}

func newFileCensus(now time.Time) *fileCensus {
	const day, year = 24 * time.Hour, 365 * 24 * time.Hour
	named := func(count int, name func(int) string) []Group {
		groups := make([]Group, count)
		for i := range groups {
			groups[i].Name = name(i)
		}
		return groups
	}
	ages := []string{"up to a day", "up to a week", "up to a month", "up to 6 months", "up to a year", "up to 2 years", "up to 5 years", "older"}
	c := &fileCensus{
		now: now, numbers: map[string]int{}, extensions: []Group{{}, otherExtension: {Name: "(other)"}},
		ageLimits: []time.Duration{day, 7 * day, 30 * day, year / 2, year, 2 * year, 5 * year},
		ages:      named(len(ages), func(i int) string { return ages[i] }),
		depths:    named(deepest+1, strconv.Itoa),
		sizes:     named(numSizeClasses, func(i int) string { return "up to " + units.FormatSize(1<<i>>1) }),
		fragments: named(numSizeClasses, func(i int) string { return fmt.Sprintf("up to %d", uint64(1)<<i>>1) }),
	}
	c.depths[deepest].Name += "+"
	c.sizes[0].Name, c.fragments[1].Name, c.fragments[2].Name = "empty", "1", "2"
	return c
}

// classOf returns 0 for 0, and else the n for which 2^(n-1) is the next power of two.
func classOf(number uint64) int {
	if number == 0 {
		return 0
	}
	return min(bits.Len64(number-1)+1, numSizeClasses-1)
}

func (g *Group) count(size int64) {
	g.Files++
	g.Bytes += uint64(size)
}

// add counts a regular file, and returns the tag of its chunks.
func (c *fileCensus) add(e *walk.Entry) tag {
	name := cmp.Or(walk.Extension(e.Name), "(none)")
	extension, known := c.numbers[name]
	if !known {
		extension = otherExtension
		if len(c.extensions) < maxExtensions {
			extension = len(c.extensions)
			c.numbers[name] = len(c.extensions)
			c.extensions = append(c.extensions, Group{Name: name})
		}
	}
	age, _ := slices.BinarySearch(c.ageLimits, c.now.Sub(e.Modified()))
	sizeClass := classOf(uint64(e.Size()))
	for _, group := range []*Group{&c.extensions[extension], &c.sizes[sizeClass], &c.depths[min(e.Depth, deepest)], &c.ages[age]} {
		group.count(e.Size())
	}
	return newTag(e.Input, extension, sizeClass)
}

func (c *fileCensus) finish(chunkers []*chunkCounts) *Files {
	for _, counts := range chunkers {
		for i := range c.extensions {
			c.extensions[i].SavedBytes = append(c.extensions[i].SavedBytes, uint64(math.Round(counts.savedByExtension[i])))
		}
		for i := range c.sizes {
			c.sizes[i].SavedBytes = append(c.sizes[i].SavedBytes, uint64(math.Round(counts.savedBySize[i])))
		}
	}
	slices.SortStableFunc(c.extensions, func(a, b Group) int { return cmp.Compare(b.Bytes, a.Bytes) })
	used := func(groups []Group) []Group {
		return slices.DeleteFunc(groups, func(g Group) bool { return g.Files == 0 })
	}
	return &Files{BySize: used(c.sizes), ByExtension: used(c.extensions), ByDepth: used(c.depths), ByAge: used(c.ages), ByFragments: used(c.fragments)}
}
