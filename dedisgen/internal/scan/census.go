package scan

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"strconv"
	"time"

	"dedisbench/dedisgen/internal/count"
	"dedisbench/dedisgen/internal/findings"
	"dedisbench/internal/units"
	"dedisbench/internal/walk"
)

const (
	// Extensions get numbers in the order in which they are met. When the numbers run out,
	// all further extensions share otherExtension.
	otherExtension = count.NoExtension + 1
	// Files at maxDepth or deeper form one group.
	maxDepth = 32
)

// census groups the regular files by what their names and metadata tell.
type census struct {
	now time.Time
	// extensionNumbers maps an extension to its index in byExtension.
	extensionNumbers map[string]int
	// ageLimits holds the greatest age in each group of byAge but the last.
	ageLimits []time.Duration

	byExtension []findings.Group
	bySize      []findings.Group
	byDepth     []findings.Group
	byAge       []findings.Group
	byFragments []findings.Group
}

func newCensus(now time.Time) *census {
	const (
		day  = 24 * time.Hour
		year = 365 * day
	)
	c := &census{
		now:              now,
		extensionNumbers: map[string]int{},
		byExtension:      []findings.Group{count.NoExtension: {}, otherExtension: {Name: "(other)"}},
		ageLimits:        []time.Duration{day, 7 * day, 30 * day, year / 2, year, 2 * year, 5 * year},
		byAge: []findings.Group{
			{Name: "up to a day"}, {Name: "up to a week"}, {Name: "up to a month"}, {Name: "up to 6 months"},
			{Name: "up to a year"}, {Name: "up to 2 years"}, {Name: "up to 5 years"}, {Name: "older"},
		},
	}
	for depth := range maxDepth + 1 {
		c.byDepth = append(c.byDepth, findings.Group{Name: strconv.Itoa(depth)})
	}
	c.byDepth[maxDepth].Name += "+"
	for class := range count.NumSizeClasses {
		largest := uint64(1) << class / 2
		c.bySize = append(c.bySize, findings.Group{Name: "up to " + units.FormatSize(int64(largest))})
		c.byFragments = append(c.byFragments, findings.Group{Name: fmt.Sprint("up to ", largest)})
	}
	c.bySize[0].Name = "empty"
	c.byFragments[1].Name = "1"
	c.byFragments[2].Name = "2"
	return c
}

// classOf groups numbers by powers of two. Class 0 holds 0, class 1 holds 1, class 2 holds 2,
// class 3 holds 3 and 4, and class n goes up to 2^(n-1).
func classOf(number uint64) int {
	if number == 0 {
		return 0
	}
	return min(bits.Len64(number-1)+1, count.NumSizeClasses-1)
}

// add counts a regular file, and returns the tag of its chunks.
func (c *census) add(entry *walk.Entry) count.Tag {
	size := entry.Size()
	extension := c.numberExtension(cmp.Or(walk.Extension(entry.Name), "(none)"))
	sizeClass := classOf(uint64(size))
	age, _ := slices.BinarySearch(c.ageLimits, c.now.Sub(entry.Modified()))
	addFile(&c.byExtension[extension], size)
	addFile(&c.bySize[sizeClass], size)
	addFile(&c.byDepth[min(entry.Depth, maxDepth)], size)
	addFile(&c.byAge[age], size)
	return count.NewTag(entry.Input, extension, sizeClass)
}

// addFile adds a file of that size to the group.
func addFile(group *findings.Group, size int64) {
	group.Files++
	group.Bytes += uint64(size)
}

func (c *census) numberExtension(name string) int {
	if number, isKnown := c.extensionNumbers[name]; isKnown {
		return number
	}
	number := len(c.byExtension)
	if number == count.MaxExtensions {
		return otherExtension
	}
	c.extensionNumbers[name] = number
	c.byExtension = append(c.byExtension, findings.Group{Name: name})
	return number
}

// addFragments adds the files that one worker has grouped by their number of fragments.
func (c *census) addFragments(groups []findings.Group) {
	for class, group := range groups {
		c.byFragments[class].Files += group.Files
		c.byFragments[class].Bytes += group.Bytes
	}
}

// finish adds what each chunker saves, and returns the groups that have files.
func (c *census) finish(tallies []*count.Tally) *findings.Files {
	for _, tally := range tallies {
		addSavings(c.byExtension, tally.SavedByExtension[:])
		addSavings(c.bySize, tally.SavedBySize[:])
	}
	slices.SortStableFunc(c.byExtension, func(a, b findings.Group) int { return cmp.Compare(b.Bytes, a.Bytes) })
	return &findings.Files{
		BySize:      withFiles(c.bySize),
		ByExtension: withFiles(c.byExtension),
		ByDepth:     withFiles(c.byDepth),
		ByAge:       withFiles(c.byAge),
		ByFragments: withFiles(c.byFragments),
	}
}

func addSavings(groups []findings.Group, savedBytes []float64) {
	for i := range groups {
		groups[i].SavedBytes = append(groups[i].SavedBytes, uint64(math.Round(savedBytes[i])))
	}
}

func withFiles(groups []findings.Group) []findings.Group {
	return slices.DeleteFunc(groups, func(group findings.Group) bool { return group.Files == 0 })
}
