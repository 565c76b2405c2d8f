// Package fstree models file trees and how they change, after V. Tarasov and others,
// "Generating Realistic Datasets for Deduplication Analysis".
//
// A [Tree] is a snapshot without content: directories, files, and each file's list of
// chunks. Equal chunks stand for equal bytes.
//
//	directory --Scan-----> Tree --Mutate--> Tree --CreateDir, WriteTar--> bytes
//	Shape ----Populate--/    \       ^
//	                          Learn-> Model
//
// Whatever follows from a seed uses integers only, and is the same on every machine.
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

// Tree is an immutable snapshot. It takes 10 bytes for a chunk.
type Tree struct {
	// generation counts the steps since the first snapshot.
	generation int
	content    payload.Model
	// dirs starts with the root, and has parents before their children. files are in
	// the order of their directories.
	dirs  []directory
	files []file
	chunks
}

type directory struct {
	name          string
	parent, depth uint32
	// isEmpty marks one that exists without files. Others go with their last file.
	isEmpty bool
}

type file struct {
	name string
	span
	// modified is in seconds since 1970.
	modified int64
	dir      uint32
	state    State
}

func newTree() *Tree { return &Tree{dirs: []directory{{isEmpty: true}}} }

func addDir(dirs *[]directory, parent uint32, name string) uint32 {
	*dirs = append(*dirs, directory{name: name, parent: parent, depth: (*dirs)[parent].depth + 1})
	return uint32(len(*dirs) - 1)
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

// dirsWith marks the directories that lead to some files, and with empty those that
// exist without any.
func (t *Tree) dirsWith(files iter.Seq[*file], empty bool) []bool {
	marked := make([]bool, len(t.dirs))
	for f := range files {
		marked[f.dir] = true
	}
	for i, dir := range slices.Backward(t.dirs) {
		marked[i] = marked[i] || empty && dir.isEmpty
		marked[dir.parent] = marked[dir.parent] || marked[i]
	}
	return marked
}

func (t *Tree) liveFiles() iter.Seq[*file] {
	return func(yield func(*file) bool) {
		for i := range t.files {
			if t.files[i].state != Deleted && !yield(&t.files[i]) {
				return
			}
		}
	}
}

// filesByPath has the deleted ones too.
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
			if !yield(File{Path: paths[f.dir] + f.name, Size: t.bytes(f.span), Modified: time.Unix(f.modified, 0), State: f.state, Chunks: t.each(f.span)}) {
				return
			}
		}
	}
}

const maxNameBytes = 255

// isName reports whether a name stays in its directory.
func isName(name string) bool {
	return name != "" && name != "." && name != ".." && len(name) <= maxNameBytes && !strings.ContainsAny(name, "/\x00")
}

// byDirectory sorts files stably, in linear time.
func byDirectory(dirs int, lists ...[]file) []file {
	starts := make([]int, dirs+1)
	for _, list := range lists {
		for i := range list {
			starts[list[i].dir+1]++
		}
	}
	for dir := range dirs {
		starts[dir+1] += starts[dir]
	}
	sorted := make([]file, starts[dirs])
	for _, list := range lists {
		for i := range list {
			sorted[starts[list[i].dir]] = list[i]
			starts[list[i].dir]++
		}
	}
	return sorted
}
