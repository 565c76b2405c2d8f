package fstree

import (
	"encoding/binary"
	"fmt"
	"slices"

	"dedisbench/contentdist/payload"
	"dedisbench/internal/mix"
)

// Output is the files of a tree, or some of them, with their bytes.
type Output struct {
	tree  *Tree
	files []*file
	// hasDir marks the directories to make.
	hasDir    []bool
	generator payload.Generator
	// isShared means that other ranks make the same directories.
	isShared bool
	// Removed counts the files of the earlier tree that are gone, which no output shows.
	Removed int
}

// Output returns all files. With since, it returns those that are new or differ from that tree.
func (t *Tree) Output(since *Tree) (o *Output, err error) {
	if err := t.content.Validate(meanChunk / 4); err != nil {
		return nil, err
	}
	o = &Output{tree: t, files: slices.Collect(t.liveFiles())}
	if since != nil {
		earlier := since.filesByPath()
		paths := t.dirPaths()
		o.Removed = len(slices.Collect(since.liveFiles()))
		o.files = slices.DeleteFunc(o.files, func(f *file) bool {
			number, existed := earlier[paths[f.dir]+f.name]
			if !existed || since.files[number].state == Deleted {
				return false
			}
			o.Removed--
			return t.equal(f.span, &since.chunks, since.files[number].span)
		})
	}
	o.hasDir = t.dirsWith(slices.Values(o.files), since == nil)
	// All trees have one key: an ID alone decides the bytes.
	const treeStream = 1 << 63
	if o.generator, err = t.content.New(payload.Key{Stream: treeStream}, payload.Auto); err != nil {
		return nil, err
	}
	return o, o.checkNames()
}

// checkNames refuses a tree that was made to hold one path twice.
func (o *Output) checkNames() error {
	children := make([][]string, len(o.tree.dirs))
	for i, dir := range o.tree.dirs {
		if i > 0 && o.hasDir[i] {
			children[dir.parent] = append(children[dir.parent], dir.name)
		}
	}
	for _, f := range o.files {
		children[f.dir] = append(children[f.dir], f.name)
	}
	for dir, names := range children {
		slices.Sort(names)
		if len(slices.Compact(names)) < len(names) {
			return fmt.Errorf("the tree is damaged: it has a name twice in %q; make it again", "/"+o.tree.dirPaths()[dir])
		}
	}
	return nil
}

// Files returns their number.
func (o *Output) Files() int { return len(o.files) }

// Bytes returns the sum of their sizes, each rounded up to a multiple of block.
func (o *Output) Bytes(block int64) (total uint64) {
	for _, f := range o.files {
		total += uint64((o.tree.bytes(f.span) + block - 1) / block * block)
	}
	return total
}

// appendChunks appends the bytes of chunks.
func (o *Output) appendChunks(buffer []byte, s span) []byte {
	// A ratio holds for a block of any length, at the price that its bytes depend on that.
	// In short pieces, an edit of the size leaves all but the last alone.
	piece := meanChunk / 4
	if o.tree.content.NativeUnit() > 0 {
		piece = maxChunk
	}
	for chunk := range o.tree.each(s) {
		buffer = slices.Grow(buffer, chunk.Size)[:len(buffer)+chunk.Size]
		bytes := buffer[len(buffer)-chunk.Size:]
		for at := 0; at < len(bytes); at += piece {
			o.generator.Fill(bytes[at:min(len(bytes), at+piece)], chunk.ID&^variantMask|uint64(at/piece))
		}
		if chunk.ID&variantMask != 0 {
			var stamp [8]byte
			binary.LittleEndian.PutUint64(stamp[:], mix.Derive(chunk.ID, 0))
			copy(bytes[max(0, len(bytes)-len(stamp)):], stamp[:])
		}
	}
	return buffer
}

// head returns the first chunks of s that reach so many bytes.
func (o *Output) head(s span, bytes int) (head span, size int) {
	for head = (span{s.first, s.first}); head.end < s.end && size < bytes; head.end++ {
		size += o.tree.at(head.end).Size
	}
	return head, size
}

// Share returns the files of one of so many ranks, with about equal bytes. Each has all
// the directories.
func (o *Output) Share(rank, ranks int) *Output {
	const perFile = 4096
	share := *o
	all := o.Bytes(1) + perFile*uint64(len(o.files))
	before := uint64(0)
	share.files = nil
	share.isShared = ranks > 1
	for _, f := range o.files {
		if before/(all/uint64(ranks)+1) == uint64(rank) {
			share.files = append(share.files, f)
		}
		before += uint64(o.tree.bytes(f.span)) + perFile
	}
	return &share
}
