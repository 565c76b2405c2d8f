package fstree

import (
	"fmt"
	"io"
	"os"

	"dedisbench/internal/envelope"
)

const (
	maxDepth      = 4096
	maxGeneration = 1 << 30
	maxCount      = 1<<32 - 2
	// maxModelBytes is above any content model.
	maxModelBytes = 16 << 20
	// A file's own counts are believed only so far until its entries bear them out.
	trustedCount = 1 << 20
	maxSeconds   = 1 << 36
)

// The body of a tree, version 1:
//
//	its generation, its content model, the numbers of directories, files and chunks
//	each directory but the root: its parent, name, and whether it exists without files
//	each file: the rise of its directory, its name, state, time less that of the last
//	    file, its number of chunks, and for each a word of its mark and ID, and its size less 1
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
	for _, count := range []int{len(t.dirs), len(t.files), chunks} {
		w.Uint(uint64(count))
	}
	for _, dir := range t.dirs[1:] {
		w.Uint(uint64(dir.parent))
		w.Text(dir.name)
		w.Bool(dir.isEmpty)
	}
	var last file
	for _, f := range t.files {
		w.Uint(uint64(f.dir - last.dir))
		w.Text(f.name)
		w.Uint(uint64(f.state))
		w.Int(f.modified - last.modified)
		w.Uint(uint64(f.count()))
		for i := f.first; i < f.end; i++ {
			w.Word(t.words[i])
			w.Uint(uint64(t.lasts[i]))
		}
		last = f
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
	if t.content.UnmarshalBinary([]byte(r.Text(maxModelBytes))) != nil {
		r.Fail("its content model is unknown")
	}
	dirs := r.UpTo(maxCount)
	files := r.UpTo(maxCount)
	chunks := r.UpTo(1 << 48)
	believed := uint64(trustedCount)
	if file, ok := in.(*os.File); ok {
		if info, err := file.Stat(); err == nil {
			believed = max(believed, uint64(info.Size()/9))
		}
	}
	t.files = make([]file, 0, min(files, believed))
	t.reserve(int(min(chunks, believed)))
	for uint64(len(t.dirs)) < dirs && r.Err() == nil {
		dir := &t.dirs[addDir(&t.dirs, uint32(r.UpTo(uint64(len(t.dirs)-1))), readName(r))]
		dir.isEmpty = r.Bool()
		if dir.depth >= maxDepth {
			r.Fail("it is too deep")
		}
	}
	var f file
	for uint64(len(t.files)) < files && r.Err() == nil {
		f.dir += uint32(r.UpTo(uint64(len(t.dirs)-1) - uint64(f.dir)))
		f.name = readName(r)
		f.state = State(r.UpTo(uint64(Deleted)))
		f.modified += r.Int()
		for left := r.UpTo(chunks - uint64(len(t.words))); left > 0 && r.Err() == nil; left-- {
			t.words = append(t.words, r.Word())
			t.lasts = append(t.lasts, uint16(r.UpTo(maxChunk-1)))
		}
		f.span = t.since(f.end)
		if f.modified < -maxSeconds || f.modified > maxSeconds {
			r.Fail("a time is impossible")
		}
		t.files = append(t.files, f)
	}
	return t, r.Close()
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
