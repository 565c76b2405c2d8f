package fstree

import (
	"cmp"
	"errors"
	"maps"
	"math/bits"
	"slices"

	"dedisbench/contentdist"
	"dedisbench/internal/walk"
)

// Shape describes a tree by statistics: the sizes, depths and extensions of its files, and its
// duplicates. It has no names and no chunk IDs.
type Shape struct {
	cells []shapeCell
	// dirs holds the number of directories at each depth, in a tree with as many files as the cells count.
	dirs []uint64
	dist contentdist.Distribution
}

// shapeCell counts the files of one depth, extension and class of size.
type shapeCell struct {
	shapeKey
	files uint64
}

type shapeKey struct {
	size      sizeClass
	depth     uint32
	extension string
}

// sizeClass is a size rounded down to its three leading bits. So each doubling has four classes.
type sizeClass uint8

const maxSizeClass = 4 * 50

func sizeClassOf(bytes int64) sizeClass {
	shift := max(0, bits.Len64(uint64(bytes))-3)
	return sizeClass(min(maxSizeClass, int64(4*shift)+bytes>>shift))
}

// least returns the smallest size in the class.
func (c sizeClass) least() int64 {
	shift := max(0, int(c)/4-1)
	return int64(int(c)-4*shift) << shift
}

// Duplicates returns the distribution of the tree's chunks. For the default shape it is empty.
func (s *Shape) Duplicates() contentdist.Distribution { return s.dist }

// Shape returns the tree's statistics.
func (t *Tree) Shape() (*Shape, error) {
	files := map[shapeKey]uint64{}
	occurrences := map[uint64]uint64{}
	for f := range t.liveFiles() {
		key := shapeKey{size: sizeClassOf(t.bytes(f.span)), depth: t.depthOf(f), extension: walk.Extension(f.name)}
		files[key]++
		for chunk := range t.each(f.span) {
			occurrences[chunk.key()]++
		}
	}
	if len(occurrences) == 0 {
		return nil, errors.New("the tree has no data to describe; scan a directory that holds some")
	}
	s := &Shape{dirs: t.countDirsByDepth()}
	for _, key := range slices.SortedFunc(maps.Keys(files), compareShapeKeys) {
		s.cells = append(s.cells, shapeCell{shapeKey: key, files: files[key]})
	}
	var err error
	s.dist, err = distributionOf(occurrences)
	return s, err
}

func compareShapeKeys(a, b shapeKey) int {
	return cmp.Or(cmp.Compare(a.size, b.size), cmp.Compare(a.depth, b.depth), cmp.Compare(a.extension, b.extension))
}

func (t *Tree) countDirsByDepth() (counts []uint64) {
	for dir, exists := range t.existingDirs() {
		if !exists {
			continue
		}
		depth := int(t.dirs[dir].depth)
		for len(counts) <= depth {
			counts = append(counts, 0)
		}
		counts[depth]++
	}
	return counts
}

// distributionOf takes how often each content occurs.
func distributionOf(occurrences map[uint64]uint64) (contentdist.Distribution, error) {
	contentsByTimes := map[uint64]uint64{}
	for _, times := range occurrences {
		contentsByTimes[times]++
	}
	var rows []contentdist.Row
	for times, contents := range contentsByTimes {
		rows = append(rows, contentdist.Row{Duplicates: times - 1, Contents: contents})
	}
	return contentdist.New(rows)
}

// DefaultShape has the figures of Meyer and Bolosky's desktops: a median file of 4 KiB
// and a mean of 318 KiB, half of the bytes in files above 30 MB, and 6.25 files for each
// directory. The depths and extensions are assumed, and independent of the size.
func DefaultShape() *Shape {
	// Of a million files, these are the empty ones and then those in each doubling of the size.
	// They follow a lognormal distribution, with a longer tail above 32 MiB.
	filesByDoubling := []uint64{
		15000, 2039, 3861, 6900, 11637, 18516, 27801, 39388, 52655, 66421, 79059, 88794, 94102, 94102, 88794, 79059, 66421,
		52655, 39388, 27801, 18516, 11637, 6900, 3861, 2039, 1016, 1065, 373, 130, 46, 16, 6, 2,
	}
	depthPct := []uint64{1, 2, 7, 15, 18, 17, 13, 10, 7, 5, 3, 2}
	extensions := []struct {
		name string
		pct  uint64
	}{
		{name: "", pct: 10}, {name: ".dll", pct: 12}, {name: ".h", pct: 9}, {name: ".cpp", pct: 7},
		{name: ".xml", pct: 7}, {name: ".txt", pct: 7}, {name: ".gif", pct: 6}, {name: ".jpg", pct: 6},
		{name: ".htm", pct: 6}, {name: ".c", pct: 5}, {name: ".png", pct: 5}, {name: ".exe", pct: 4},
		{name: ".cs", pct: 4}, {name: ".lib", pct: 4}, {name: ".pdb", pct: 3}, {name: ".dat", pct: 3},
		{name: ".cab", pct: 2},
	}
	s := &Shape{dirs: make([]uint64, len(depthPct))}
	for class := sizeClass(0); bits.Len64(uint64(class.least())) < len(filesByDoubling); class++ {
		doubling := bits.Len64(uint64(class.least()))
		// The smallest doublings have fewer than four sizes, and so fewer classes.
		classesInDoubling := uint64(min(4, max(1, 1<<doubling/2)))
		for depth, pct := range depthPct {
			for _, extension := range extensions {
				files := filesByDoubling[doubling] * pct * extension.pct / classesInDoubling
				key := shapeKey{size: class, depth: uint32(depth + 1), extension: extension.name}
				s.cells = append(s.cells, shapeCell{shapeKey: key, files: files})
				s.dirs[depth] += files * 100 / 625
			}
		}
	}
	return s
}
