package fstree

import (
	"cmp"
	"errors"
	"io"
	"maps"
	"math/bits"
	"slices"

	"dedisbench/contentdist"
	"dedisbench/internal/envelope"
	"dedisbench/internal/walk"
)

// Shape is a statistical profile of a tree, without its names or IDs.
type Shape struct {
	cells []shapeCell
	// dirs holds the number of directories at each depth, for as many files as the cells have.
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

// sizeClass is a size to its three leading bits.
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

// Duplicates returns the distribution of the tree's chunks. That of the default shape is empty.
func (s *Shape) Duplicates() contentdist.Distribution { return s.dist }

// Shape returns the tree's profile.
func (t *Tree) Shape() (*Shape, error) {
	files := map[shapeKey]uint64{}
	occurrences := map[uint64]uint64{}
	for f := range t.liveFiles() {
		files[shapeKey{sizeClassOf(t.bytes(f.span)), t.depthOf(f), walk.Extension(f.name)}]++
		for chunk := range t.each(f.span) {
			occurrences[chunk.key()]++
		}
	}
	if len(occurrences) == 0 {
		return nil, errors.New("the tree has no data to describe; scan a directory that holds some")
	}
	s := new(Shape)
	for _, key := range slices.SortedFunc(maps.Keys(files), func(a, b shapeKey) int {
		return cmp.Or(cmp.Compare(a.size, b.size), cmp.Compare(a.depth, b.depth), cmp.Compare(a.extension, b.extension))
	}) {
		s.cells = append(s.cells, shapeCell{key, files[key]})
	}
	for i, exists := range t.dirsWith(t.liveFiles(), true) {
		if depth := int(t.dirs[i].depth); exists {
			s.dirs = append(s.dirs, make([]uint64, max(0, depth+1-len(s.dirs)))...)
			s.dirs[depth]++
		}
	}
	contents := map[uint64]uint64{}
	for _, count := range occurrences {
		contents[count]++
	}
	var rows []contentdist.Row
	for count, contents := range contents {
		rows = append(rows, contentdist.Row{Duplicates: count - 1, Contents: contents})
	}
	var err error
	s.dist, err = contentdist.New(rows)
	return s, err
}

// DefaultShape has the figures of Meyer and Bolosky's desktops: a median file of 4 KiB
// and a mean of 318 KiB, half of the bytes in files above 30 MB, and 6.25 files for each
// directory. The depths and extensions are assumed, and independent of the size.
func DefaultShape() *Shape {
	// Of a million files, the empty ones and those in each doubling of the size: a lognormal
	// body, and a tail above 32 MiB.
	octaves := []uint64{
		15000, 2039, 3861, 6900, 11637, 18516, 27801, 39388, 52655, 66421, 79059, 88794, 94102, 94102, 88794, 79059, 66421,
		52655, 39388, 27801, 18516, 11637, 6900, 3861, 2039, 1016, 1065, 373, 130, 46, 16, 6, 2,
	}
	depthPct := []uint64{1, 2, 7, 15, 18, 17, 13, 10, 7, 5, 3, 2}
	extensions := []struct {
		name string
		pct  uint64
	}{
		{"", 10}, {".dll", 12}, {".h", 9}, {".cpp", 7}, {".xml", 7}, {".txt", 7}, {".gif", 6}, {".jpg", 6}, {".htm", 6}, {".c", 5},
		{".png", 5}, {".exe", 4}, {".cs", 4}, {".lib", 4}, {".pdb", 3}, {".dat", 3}, {".cab", 2},
	}
	s := &Shape{dirs: make([]uint64, len(depthPct))}
	for class := sizeClass(0); bits.Len64(uint64(class.least())) < len(octaves); class++ {
		octave := bits.Len64(uint64(class.least()))
		for depth, pct := range depthPct {
			for _, extension := range extensions {
				files := octaves[octave] * pct * extension.pct / uint64(min(4, max(1, 1<<octave/2)))
				s.cells = append(s.cells, shapeCell{shapeKey{class, uint32(depth + 1), extension.name}, files})
				s.dirs[depth] += files * 100 / 625
			}
		}
	}
	return s
}

// The body of a shape, version 1: three lists, each with its length in front.
//
//	the cells: class of size, depth, extension, files
//	the directories at each depth
//	the rows of the distribution: duplicates, contents
func shapeFormat() envelope.Format {
	return envelope.Format{Kind: "shape", Version: 1, Maker: "dedisgen tree shape"}
}

// Write writes the shape.
func (s *Shape) Write(out io.Writer) error {
	w := envelope.NewWriter(out, shapeFormat())
	envelope.WriteList(w, s.cells, func(c shapeCell) {
		w.Uint(uint64(c.size))
		w.Uint(uint64(c.depth))
		w.Text(c.extension)
		w.Uint(c.files)
	})
	envelope.WriteList(w, s.dirs, w.Uint)
	envelope.WriteList(w, s.dist.Rows(), func(row contentdist.Row) {
		w.Uint(row.Duplicates)
		w.Uint(row.Contents)
	})
	return w.Close()
}

// ReadShape reads a shape. Errors begin with name.
func ReadShape(in io.Reader, name string) (*Shape, error) {
	const maxCells, maxFiles = 1 << 24, 1 << 38
	r, err := envelope.NewReader(in, name, shapeFormat())
	if err != nil {
		return nil, err
	}
	s := new(Shape)
	s.cells = envelope.ReadList(r, maxCells, func() shapeCell {
		return shapeCell{shapeKey{sizeClass(r.UpTo(maxSizeClass)), uint32(max(1, r.UpTo(maxDepth))), readExtension(r)}, r.UpTo(maxFiles)}
	})
	s.dirs = envelope.ReadList(r, maxDepth, func() uint64 { return r.UpTo(maxFiles) })
	if rows := envelope.ReadList(r, maxCells, func() contentdist.Row { return contentdist.Row{Duplicates: r.Uint(), Contents: r.Uint()} }); len(rows) > 0 {
		s.dist, err = contentdist.New(rows)
	}
	if err != nil || !slices.ContainsFunc(s.cells, func(c shapeCell) bool { return c.size > 0 && c.files > 0 }) {
		r.Fail("it describes no data")
	}
	return s, r.Close()
}

func readExtension(r *envelope.Reader) string {
	extension := r.Text(maxNameBytes)
	if extension != walk.Extension("name"+extension) {
		r.Fail("an extension is impossible")
		return ""
	}
	return extension
}
