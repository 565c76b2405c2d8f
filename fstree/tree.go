package fstree

import (
	"iter"
	"slices"
	"strings"
	"time"

	"dedisbench/contentdist/payload"
)

// State is what the last step did to a file: its state in the Markov model.
type State uint8

// The states. All files of a first snapshot are New.
const (
	New State = iota
	Modified
	Unmodified
	// Deleted files are remembered for one step, in which they may come back.
	Deleted
	numStates
)

func (s State) String() string { return [...]string{"new", "modified", "unmodified", "deleted"}[s] }

// Tree is an immutable snapshot. It takes 10 bytes of memory for each chunk.
type Tree struct {
	// generation counts the steps since the first snapshot.
	generation int
	content    payload.Model
	// dirs starts with the root, and has parents before their children.
	dirs []directory
	// files is in the order of their directories. It includes those that the last step deleted.
	files []file
	chunkList
}

// rootDir is the number of the root directory.
const rootDir = 0

type directory struct {
	name   string
	parent uint32
	depth  uint32
	// isEmpty marks a directory that exists without files. Any other disappears with its last file.
	isEmpty bool
}

type file struct {
	name string
	// span says which of the tree's chunks are the file's.
	span
	// modified is in seconds since 1970.
	modified int64
	dir      uint32
	state    State
}

func newTree() *Tree { return &Tree{dirs: []directory{{isEmpty: true}}} }

// addDir appends a directory, and returns its number.
func addDir(dirs *[]directory, parent uint32, name string) uint32 {
	*dirs = append(*dirs, directory{name: name, parent: parent, depth: (*dirs)[parent].depth + 1})
	return uint32(len(*dirs) - 1)
}

// addFile appends a file whose span is in another list, and copies its chunks. It returns their new span.
func (t *Tree) addFile(f file, chunks *chunkList) span {
	f.span = t.addFrom(chunks, f.span)
	t.files = append(t.files, f)
	return f.span
}

// Content returns how the tree's bytes compress.
func (t *Tree) Content() payload.Model { return t.content }

// WithContent returns the same tree with bytes that compress as the model says.
func (t *Tree) WithContent(model payload.Model) *Tree {
	other := *t
	other.content = model
	return &other
}

// dirPaths returns each directory's path. All but the root's end with a slash.
func (t *Tree) dirPaths() []string {
	paths := make([]string, len(t.dirs))
	for i, dir := range t.dirs[1:] {
		paths[i+1] = paths[dir.parent] + dir.name + "/"
	}
	return paths
}

// dirsAbove marks the directories on the paths to some files.
func (t *Tree) dirsAbove(files iter.Seq[*file]) []bool {
	marked := make([]bool, len(t.dirs))
	for f := range files {
		marked[f.dir] = true
	}
	return t.withAncestors(marked)
}

// existingDirs marks the directories that lead to a file, and those that exist without any.
func (t *Tree) existingDirs() []bool {
	marked := t.dirsAbove(t.liveFiles())
	for i, dir := range t.dirs {
		if dir.isEmpty {
			marked[i] = true
		}
	}
	return t.withAncestors(marked)
}

func (t *Tree) withAncestors(marked []bool) []bool {
	for i, dir := range slices.Backward(t.dirs) {
		if marked[i] {
			marked[dir.parent] = true
		}
	}
	return marked
}

// liveFiles yields the files that are not deleted.
func (t *Tree) liveFiles() iter.Seq[*file] {
	return func(yield func(*file) bool) {
		for i := range t.files {
			if t.files[i].state == Deleted {
				continue
			}
			if !yield(&t.files[i]) {
				return
			}
		}
	}
}

// filesByPath maps each path to its index in t.files. It includes the deleted files.
func (t *Tree) filesByPath() map[string]int {
	paths := t.dirPaths()
	numbers := make(map[string]int, len(t.files))
	for i, f := range t.files {
		numbers[paths[f.dir]+f.name] = i
	}
	return numbers
}

func (t *Tree) depthOf(f *file) uint32 { return t.dirs[f.dir].depth + 1 }

// File describes a file of a tree.
type File struct {
	// Path is relative, with slashes.
	Path     string
	Size     int64
	Modified time.Time
	State    State
	Chunks   iter.Seq[Chunk]
}

// Files visits the files that exist.
func (t *Tree) Files() iter.Seq[File] {
	return func(yield func(File) bool) {
		paths := t.dirPaths()
		for f := range t.liveFiles() {
			described := File{
				Path:     paths[f.dir] + f.name,
				Size:     t.bytes(f.span),
				Modified: time.Unix(f.modified, 0),
				State:    f.state,
				Chunks:   t.each(f.span),
			}
			if !yield(described) {
				return
			}
		}
	}
}

const maxNameBytes = 255

// isName reports whether a name can be that of an entry in a directory, and cannot lead out of it.
func isName(name string) bool {
	if name == "" || name == "." || name == ".." {
		return false
	}
	return len(name) <= maxNameBytes && !strings.ContainsAny(name, "/\x00")
}

// byDirectory returns the files sorted by their directories, of which there are so many. It is a
// counting sort, so it is stable and takes linear time.
func byDirectory(dirs int, files []file) []file {
	starts := make([]int, dirs+1)
	for i := range files {
		starts[files[i].dir+1]++
	}
	for dir := range dirs {
		starts[dir+1] += starts[dir]
	}
	sorted := make([]file, len(files))
	for i := range files {
		dir := files[i].dir
		sorted[starts[dir]] = files[i]
		starts[dir]++
	}
	return sorted
}
