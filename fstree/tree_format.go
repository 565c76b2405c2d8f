package fstree

import (
	"fmt"
	"io"
	"os"

	"dedisbench/internal/envelope"
)

// These limits keep a damaged file from causing an overflow or exhausting the memory.
const (
	maxDepth      = 4096
	maxGeneration = 1 << 30
	maxCount      = 1<<32 - 2
	maxChunks     = 1 << 48
	maxSeconds    = 1 << 36
	// maxModelBytes is larger than any content model.
	maxModelBytes = 16 << 20
	// trustedCount is the most items that are made on the word of a count in a file alone.
	trustedCount = 1 << 20
)

// treeFormat is drawn in the package comment.
func treeFormat() envelope.Format {
	return envelope.Format{Kind: "tree", Version: 1, Maker: "dedisgen tree scan"}
}

// Write writes the tree.
func (t *Tree) Write(out io.Writer) error {
	model, err := t.content.MarshalBinary()
	if err != nil {
		return err
	}
	w := envelope.NewWriter(out, treeFormat())
	w.Uint(uint64(t.generation))
	w.Text(string(model))
	var chunks int
	for i := range t.files {
		chunks += t.files[i].count()
	}
	w.Uint(uint64(len(t.dirs)))
	w.Uint(uint64(len(t.files)))
	w.Uint(uint64(chunks))
	for _, dir := range t.dirs[1:] {
		w.Uint(uint64(dir.parent))
		w.Text(dir.name)
		w.Bool(dir.isEmpty)
	}
	var previous file
	for _, f := range t.files {
		w.Uint(uint64(f.dir - previous.dir))
		w.Text(f.name)
		w.Uint(uint64(f.state))
		w.Int(f.modified - previous.modified)
		w.Uint(uint64(f.count()))
		for i := f.first; i < f.end; i++ {
			w.Word(t.words[i])
			w.Uint(uint64(t.sizesLessOne[i]))
		}
		previous = f
	}
	return w.Close()
}

// Read reads a tree. Errors begin with name.
func Read(in io.Reader, name string) (*Tree, error) {
	r, err := envelope.NewReader(in, name, treeFormat())
	if err != nil {
		return nil, err
	}
	t := newTree()
	t.generation = int(r.UpTo(maxGeneration))
	model := r.Text(maxModelBytes)
	if err := t.content.UnmarshalBinary([]byte(model)); err != nil {
		r.Fail("its content model is unknown")
	}
	dirs := r.UpTo(maxCount)
	files := r.UpTo(maxCount)
	chunks := r.UpTo(maxChunks)
	trusted := trustedCountFor(in)
	t.files = make([]file, 0, min(files, trusted))
	t.reserve(int(min(chunks, trusted)))
	t.readDirs(r, dirs)
	t.readFiles(r, files, chunks)
	return t, r.Close()
}

// trustedCountFor returns how many items to reserve memory for at most, before they are read. If
// the input's size is known, that is as many chunks as it could hold.
func trustedCountFor(in io.Reader) uint64 {
	const minChunkBytes = 9
	file, isFile := in.(*os.File)
	if !isFile {
		return trustedCount
	}
	info, err := file.Stat()
	if err != nil {
		return trustedCount
	}
	return max(trustedCount, uint64(info.Size()/minChunkBytes))
}

// readDirs reads directories until the tree has so many, with its root.
func (t *Tree) readDirs(r *envelope.Reader, count uint64) {
	for uint64(len(t.dirs)) < count {
		parent := uint32(r.UpTo(uint64(len(t.dirs) - 1)))
		name := readName(r)
		number := addDir(&t.dirs, parent, name)
		t.dirs[number].isEmpty = r.Bool()
		if t.dirs[number].depth >= maxDepth {
			r.Fail("it is too deep")
		}
		if r.Err() != nil {
			return
		}
	}
}

// readFiles reads so many files, which together have no more than so many chunks.
func (t *Tree) readFiles(r *envelope.Reader, count, chunks uint64) {
	lastDir := uint64(len(t.dirs) - 1)
	var previous file
	for range count {
		if r.Err() != nil {
			return
		}
		var f file
		f.dir = previous.dir + uint32(r.UpTo(lastDir-uint64(previous.dir)))
		f.name = readName(r)
		f.state = State(r.UpTo(uint64(Deleted)))
		f.modified = previous.modified + r.Int()
		f.span = t.readChunks(r, chunks-uint64(t.length()))
		if f.modified < -maxSeconds || f.modified > maxSeconds {
			r.Fail("a time is impossible")
		}
		t.files = append(t.files, f)
		previous = f
	}
}

func (t *Tree) readChunks(r *envelope.Reader, limit uint64) span {
	first := t.length()
	for range r.UpTo(limit) {
		t.words = append(t.words, r.Word())
		t.sizesLessOne = append(t.sizesLessOne, uint16(r.UpTo(maxChunk-1)))
		if r.Err() != nil {
			break
		}
	}
	return t.since(first)
}

func readName(r *envelope.Reader) string {
	name := r.Text(maxNameBytes)
	if !isName(name) {
		r.Fail(fmt.Sprintf("%.40q is not a name within a directory", name))
	}
	return name
}

// ReadFile reads a tree from a file.
func ReadFile(path string) (*Tree, error) { return envelope.ReadFile(path, Read) }
