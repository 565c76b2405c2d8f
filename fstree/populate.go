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

// populatedAt is the time of a populated tree's files: the start of 2020.
const populatedAt = 1577836800

// Populate returns a tree of size bytes, whose chunks have the content's distribution.
//
// Duplicates are whole files, as most real ones are, so any chunker finds them. Only
// contents that are too few to fill a file repeat within one.
func Populate(shape *Shape, content dedisgen.Content, size int64) (*Tree, error) {
	switch {
	case size < 1:
		return nil, errors.New("--size is missing or zero; give the bytes that the tree holds")
	case content.Sampling == contentdist.Random:
		return nil, errors.New("a tree deals its duplicates exactly; leave out --sampling")
	}
	if err := content.Model.Validate(meanChunk / 4); err != nil {
		return nil, err
	}
	p := &populator{Tree: newTree(), shape: shape, dice: rand.New(rand.NewPCG(mix.Derive(content.Seed, 0), mix.Derive(content.Seed, 1))), largest: max(meanChunk, size/8)}
	p.content = content.Model
	for _, cell := range shape.cells {
		p.total += cell.files
		p.ends = append(p.ends, p.total)
	}
	chunks, files := p.estimate(size)
	if need := float64(chunks)*10 + float64(files)*200; need > float64(sysinfo.Memory())/2 || files > maxCount {
		return nil, fmt.Errorf("a tree of %s would take over half of the memory; lower --size", units.FormatSize(size))
	}
	dist, err := content.Dist.Scale(chunks)
	if err != nil {
		return nil, err
	}
	p.reserve(int(chunks))
	p.place = p.dice.Uint64()
	var dealt uint64
	for _, row := range slices.Backward(dist.Rows()) {
		dealt += row.Contents * (row.Duplicates + 1)
		p.addRow(row, int64(wide.MulDiv(uint64(size), dealt, chunks)))
	}
	p.layOut()
	return p.Tree, nil
}

type populator struct {
	*Tree
	shape *Shape
	dice  *rand.Rand
	// ends holds the running total of the shape's files. place moves through them by the
	// golden ratio, which gives each size its share even in a small tree.
	ends         []uint64
	total, place uint64
	// largest keeps one file from taking most of a small tree.
	largest int64
	// Until layOut, a file's dir is its depth, and its name its extension.
	bytesSoFar int64
}

func (p *populator) drawFile() (f file, size int64) {
	p.place += 0x9e3779b97f4a7c15
	number, _ := bits.Mul64(p.place, p.total)
	i, _ := slices.BinarySearch(p.ends, number+1)
	cell := &p.shape.cells[i]
	size = cell.size.least() + p.dice.Int64N((cell.size+1).least()-cell.size.least())
	return file{name: cell.extension, dir: cell.depth, modified: populatedAt}, min(size, p.largest)
}

func chunksFor(size int64) uint64 { return uint64(max(min(size, 1), (size+meanChunk/2)/meanChunk)) }

func (p *populator) estimate(size int64) (chunks, files uint64) {
	var bytes uint64
	for ; files < 1<<17; files++ {
		_, size := p.drawFile()
		size = min(size, 1<<40)
		bytes += uint64(size)
		chunks += chunksFor(size)
	}
	if bytes == 0 {
		return chunksFor(size), 1
	}
	return max(1, wide.MulDiv(uint64(size), chunks, bytes)), uint64(float64(size) / float64(bytes) * float64(files))
}

// group is some contents that always occur together.
type group struct {
	file
	contents uint64
	bytes    int64
}

// addRow adds the contents of one row, and brings the tree to about untilBytes.
func (p *populator) addRow(row contentdist.Row, untilBytes int64) {
	occurrences := row.Duplicates + 1
	var groups []group
	var drawn int64
	for left := row.Contents; left > 0; {
		f, size := p.drawFile()
		g := group{file: f, contents: min(left, chunksFor(size)), bytes: size}
		if g.contents < chunksFor(size) {
			g.bytes = int64(g.contents) * meanChunk
		}
		if size == 0 { // Empty files are no copies, but come as often.
			p.files = append(p.files, slices.Repeat([]file{f}, int(min(occurrences, 8)))...)
			continue
		}
		groups = append(groups, g)
		left -= g.contents
		drawn += g.bytes
	}
	// Stretching the sizes a little gives the row its share of the bytes too.
	left := max(0, untilBytes-p.bytesSoFar) / int64(occurrences)
	for _, g := range groups {
		bytes := min(max(int64(wide.MulDiv(uint64(left), uint64(g.bytes), uint64(drawn))), int64(g.contents)), int64(g.contents)*maxChunk/2)
		left = max(0, left-bytes)
		drawn -= g.bytes
		g.bytes = bytes
		p.addGroup(g, occurrences, len(groups) == 1)
		p.bytesSoFar += bytes * int64(occurrences)
	}
}

func (p *populator) addGroup(g group, occurrences uint64, repeatsWithin bool) {
	first := len(p.words)
	for i, cut := int64(1), int64(0); i <= int64(g.contents); i++ {
		next := int64(wide.MulDiv(uint64(g.bytes), uint64(i), g.contents))
		if mean := g.bytes / int64(g.contents); i < int64(g.contents) && mean > 2 {
			next += p.dice.Int64N(mean-1) - mean/2 + 1
		}
		p.add(freshChunk(p.dice, int(next-cut)), markOf(0, occurrences-1))
		cut = next
	}
	original := p.since(first)
	for f, made := g.file, uint64(1); ; made++ {
		like, size := p.drawFile()
		for repeats := chunksFor(size) / g.contents; repeatsWithin && repeats > 1 && made < occurrences; repeats, made = repeats-1, made+1 {
			p.addFrom(&p.chunks, original)
		}
		f.span = p.since(first)
		p.files = append(p.files, f)
		if made == occurrences {
			return
		}
		first = p.addFrom(&p.chunks, original).first
		f.dir = like.dir
	}
}

// layOut makes the directories, and gives each file one at its depth and a name.
func (p *populator) layOut() {
	levels := [][]uint32{{0}}
	pick := func(depth int) uint32 { return levels[depth][p.dice.IntN(len(levels[depth]))] }
	deepest := slices.MaxFunc(p.files, func(a, b file) int { return cmp.Compare(a.dir, b.dir) }).dir
	for depth := 1; depth < int(deepest); depth++ {
		count := uint64(1)
		if depth < len(p.shape.dirs) {
			count = max(1, wide.MulDiv(min(p.shape.dirs[depth], p.total), uint64(len(p.files)), p.total))
		}
		levels = append(levels, nil)
		for range count {
			levels[depth] = append(levels[depth], addDir(&p.dirs, pick(depth-1), "d"+strconv.Itoa(len(p.dirs))))
		}
	}
	p.dice.Shuffle(len(p.files), func(i, j int) { p.files[i], p.files[j] = p.files[j], p.files[i] })
	for i := range p.files {
		f := &p.files[i]
		f.dir = pick(int(f.dir) - 1)
		f.name = "f" + strconv.Itoa(i) + f.name
	}
	p.files = byDirectory(len(p.dirs), p.files)
}
