package fstree

import (
	"cmp"
	"errors"
	"fmt"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strconv"

	"dedisbench/contentdist"
	"dedisbench/dedisgen"
	"dedisbench/internal/mix"
	"dedisbench/internal/sysinfo"
	"dedisbench/internal/units"
	"dedisbench/internal/wide"
)

const (
	// populatedAt is the time of a populated tree's files: the start of 2020.
	populatedAt = 1577836800
	// These are about how much memory a chunk and a file take while a tree is populated.
	memoryPerChunk = 10
	memoryPerFile  = 200
)

// Populate returns a tree of size bytes, whose files have the shape, and whose chunks have the
// content's distribution of duplicates.
//
// Duplicates are whole files, as most real ones are, so any chunker finds them. Contents repeat
// within a file only if too few have the same number of duplicates to fill one.
func Populate(shape *Shape, content dedisgen.Content, size int64) (*Tree, error) {
	switch {
	case size < 1:
		return nil, errors.New("--size is missing or zero; give the bytes that the tree holds")
	case content.Twin != nil || content.ZeroPct != 0:
		return nil, errors.New("a tree takes a distribution of duplicates; leave out the twin and the zeros")
	case content.Sampling == contentdist.Random:
		return nil, errors.New("a tree deals its duplicates exactly; leave out --sampling")
	}
	if err := content.Model.Validate(fillBytes); err != nil {
		return nil, err
	}
	p := newPopulator(shape, content, size)
	chunks, files := p.estimate(size)
	memory := float64(chunks)*memoryPerChunk + float64(files)*memoryPerFile
	if memory > float64(sysinfo.Memory())/2 || files > maxCount {
		return nil, fmt.Errorf("a tree of %s would take over half of the memory; lower --size", units.FormatSize(size))
	}
	dist, err := content.Dist.Scale(chunks)
	if err != nil {
		return nil, err
	}
	p.reserve(int(chunks))
	p.cursor = p.random.Uint64()
	// The rows with the most duplicates come first. Each row makes up for the rounding of those before it.
	var chunksSoFar uint64
	for _, row := range slices.Backward(dist.Rows()) {
		chunksSoFar += row.Contents * (row.Duplicates + 1)
		p.addRow(row, int64(wide.MulDiv(uint64(size), chunksSoFar, chunks)))
	}
	p.layOut()
	return p.Tree, nil
}

// populator is the state of Populate. Until layOut runs, a file's dir holds its depth, and its
// name holds only its extension.
type populator struct {
	*Tree
	shape  *Shape
	random *rand.Rand
	// filesUpTo holds the running total of the files in the shape's cells, and shapeFiles is their sum.
	filesUpTo  []uint64
	shapeFiles uint64
	// cursor is a position among the shape's files, as a fraction of 2^64. It moves by the golden
	// ratio and not at random, which gives each size its share even in a small tree.
	cursor uint64
	// maxFileBytes keeps one file from taking most of a small tree.
	maxFileBytes int64
	bytesSoFar   int64
}

func newPopulator(shape *Shape, content dedisgen.Content, size int64) *populator {
	p := &populator{
		Tree:         newTree(),
		shape:        shape,
		random:       rand.New(rand.NewPCG(mix.Derive(content.Seed, 0), mix.Derive(content.Seed, 1))),
		maxFileBytes: max(meanChunk, size/8),
	}
	p.content = content.Model
	for _, cell := range shape.cells {
		p.shapeFiles += cell.files
		p.filesUpTo = append(p.filesUpTo, p.shapeFiles)
	}
	return p
}

// drawFile draws a depth, an extension and a size from the shape.
func (p *populator) drawFile() (f file, size int64) {
	p.cursor += goldenRatio
	number, _ := bits.Mul64(p.cursor, p.shapeFiles)
	i, _ := slices.BinarySearch(p.filesUpTo, number+1)
	cell := &p.shape.cells[i]
	least := cell.size.least()
	size = least + p.random.Int64N((cell.size+1).least()-least)
	return file{name: cell.extension, dir: cell.depth, modified: populatedAt}, min(size, p.maxFileBytes)
}

// chunksFor returns the number of chunks in a file of that size.
func chunksFor(size int64) uint64 {
	if size == 0 {
		return 0
	}
	return uint64(max(1, (size+meanChunk/2)/meanChunk))
}

// estimate returns about how many chunks and files a tree of that size has, from a sample of the shape.
func (p *populator) estimate(size int64) (chunks, files uint64) {
	const (
		sampleFiles = 1 << 17
		// This limit keeps the sum from overflowing.
		maxSampledBytes = 1 << 40
	)
	var sampleBytes, sampleChunks uint64
	for range sampleFiles {
		_, fileBytes := p.drawFile()
		fileBytes = min(fileBytes, maxSampledBytes)
		sampleBytes += uint64(fileBytes)
		sampleChunks += chunksFor(fileBytes)
	}
	if sampleBytes == 0 {
		return chunksFor(size), 1
	}
	chunks = max(1, wide.MulDiv(uint64(size), sampleChunks, sampleBytes))
	files = uint64(float64(size) / float64(sampleBytes) * sampleFiles)
	return chunks, files
}

// group is some contents that always occur together: a file, before it is copied.
type group struct {
	file
	contents uint64
	bytes    int64
}

// addRow adds the contents of one row of the distribution, and so brings the tree to about untilBytes.
func (p *populator) addRow(row contentdist.Row, untilBytes int64) {
	occurrences := row.Duplicates + 1
	groups := p.drawGroups(row.Contents, occurrences)
	var drawnLeft int64
	for _, g := range groups {
		drawnLeft += g.bytes
	}
	// The drawn sizes are stretched a little, so that the row has its share of the bytes too.
	wantedLeft := max(0, untilBytes-p.bytesSoFar) / int64(occurrences)
	for _, g := range groups {
		stretched := int64(wide.MulDiv(uint64(wantedLeft), uint64(g.bytes), uint64(drawnLeft)))
		least := int64(g.contents)
		most := int64(g.contents) * maxChunk / 2
		drawnLeft -= g.bytes
		g.bytes = min(max(stretched, least), most)
		wantedLeft = max(0, wantedLeft-g.bytes)
		p.addGroup(g, occurrences, len(groups) == 1)
		p.bytesSoFar += g.bytes * int64(occurrences)
	}
}

// drawGroups divides so many contents into groups, by the sizes of files that it draws.
func (p *populator) drawGroups(contents, occurrences uint64) (groups []group) {
	const maxEmptyFiles = 8
	for contents > 0 {
		f, size := p.drawFile()
		if size == 0 {
			// An empty file has no content to copy. It is repeated all the same, to keep its share of the files.
			for range min(occurrences, maxEmptyFiles) {
				p.files = append(p.files, f)
			}
			continue
		}
		g := group{file: f, contents: chunksFor(size), bytes: size}
		if g.contents > contents {
			g.contents = contents
			g.bytes = int64(contents) * meanChunk
		}
		groups = append(groups, g)
		contents -= g.contents
	}
	return groups
}

// addGroup adds so many occurrences of a group. Each is a file of its own, unless mayRepeatInFile
// lets several fill a larger file.
func (p *populator) addGroup(g group, occurrences uint64, mayRepeatInFile bool) {
	original := p.addChunksOf(g, markOf(0, occurrences-1))
	f := g.file
	first := original.first
	left := occurrences - 1
	for {
		drawn, size := p.drawFile()
		if fit := chunksFor(size) / g.contents; mayRepeatInFile && fit > 1 {
			repeats := min(fit-1, left)
			for range repeats {
				p.addFrom(&p.chunkList, original)
			}
			left -= repeats
		}
		f.span = p.since(first)
		p.files = append(p.files, f)
		if left == 0 {
			return
		}
		// The next copy has the same extension, but a depth of its own.
		f.dir = drawn.dir
		first = p.length()
		p.addFrom(&p.chunkList, original)
		left--
	}
}

// addChunksOf adds a group's chunks. Each cut lies at random around where equal chunks would have it.
func (p *populator) addChunksOf(g group, m mark) span {
	first := p.length()
	mean := g.bytes / int64(g.contents)
	var start int64
	for i := uint64(1); i <= g.contents; i++ {
		end := int64(wide.MulDiv(uint64(g.bytes), i, g.contents))
		if i < g.contents && mean > 2 {
			end += p.random.Int64N(mean-1) - mean/2 + 1
		}
		p.add(freshChunk(p.random, int(end-start)), m)
		start = end
	}
	return p.since(first)
}

// layOut makes the directories, and gives each file a name and a directory at its depth.
func (p *populator) layOut() {
	dirsByDepth := [][]uint32{{rootDir}}
	drawDir := func(depth int) uint32 {
		dirs := dirsByDepth[depth]
		return dirs[p.random.IntN(len(dirs))]
	}
	deepestFile := slices.MaxFunc(p.files, func(a, b file) int { return cmp.Compare(a.dir, b.dir) })
	for depth := 1; depth < int(deepestFile.dir); depth++ {
		var dirs []uint32
		for range p.countDirs(depth) {
			parent := drawDir(depth - 1)
			name := "d" + strconv.Itoa(len(p.dirs))
			dirs = append(dirs, addDir(&p.dirs, parent, name))
		}
		dirsByDepth = append(dirsByDepth, dirs)
	}
	p.random.Shuffle(len(p.files), func(i, j int) { p.files[i], p.files[j] = p.files[j], p.files[i] })
	for i := range p.files {
		f := &p.files[i]
		f.dir = drawDir(int(f.dir) - 1)
		f.name = "f" + strconv.Itoa(i) + f.name
	}
	p.files = byDirectory(len(p.dirs), p.files)
}

// countDirs returns how many directories to make at a depth: as many for each file as the shape has.
func (p *populator) countDirs(depth int) uint64 {
	if depth >= len(p.shape.dirs) {
		return 1
	}
	inShape := min(p.shape.dirs[depth], p.shapeFiles)
	return max(1, wide.MulDiv(inShape, uint64(len(p.files)), p.shapeFiles))
}
