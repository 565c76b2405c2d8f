package fstree

import (
	"encoding/binary"
	"fmt"
	"slices"

	"dedisbench/contentdist/payload"
	"dedisbench/internal/mix"
)

// fillBytes is the size of the pieces in which a chunk's bytes are made. With a compression ratio,
// the bytes of a piece depend on its length. If the pieces are short, an edit that changes a
// chunk's size leaves all but the last of them as they were.
const fillBytes = meanChunk / 4

// Output is the files of a tree, or some of them, with their bytes.
type Output struct {
	tree  *Tree
	files []*file
	// hasDir marks the directories to make.
	hasDir    []bool
	generator payload.Generator
	// isShared means that other ranks make the same directories.
	isShared bool
	// Removed counts the files of the earlier tree that are gone. Neither a directory nor an archive
	// shows them.
	Removed int
}

// Output returns all files of the tree. If since is not nil, it returns only those that are new
// or differ from that earlier tree.
func (t *Tree) Output(since *Tree) (o *Output, err error) {
	if err := t.content.Validate(fillBytes); err != nil {
		return nil, err
	}
	o = &Output{tree: t, files: slices.Collect(t.liveFiles())}
	if since == nil {
		o.hasDir = t.existingDirs()
	} else {
		o.dropUnchanged(since)
		o.hasDir = t.dirsAbove(slices.Values(o.files))
	}
	// All trees use the same key, so that a chunk's ID alone decides its bytes.
	const treeStream = 1 << 63
	if o.generator, err = t.content.New(payload.Key{Stream: treeStream}, payload.Auto); err != nil {
		return nil, err
	}
	return o, o.checkNames()
}

// dropUnchanged drops the files that are the same in the earlier tree, and counts those that are gone.
func (o *Output) dropUnchanged(earlier *Tree) {
	earlierFiles := earlier.filesByPath()
	dirPaths := o.tree.dirPaths()
	for range earlier.liveFiles() {
		o.Removed++
	}
	var changed []*file
	for _, f := range o.files {
		number, existed := earlierFiles[dirPaths[f.dir]+f.name]
		if existed && earlier.files[number].state != Deleted {
			o.Removed--
			if o.tree.equal(f.span, &earlier.chunkList, earlier.files[number].span) {
				continue
			}
		}
		changed = append(changed, f)
	}
	o.files = changed
}

// checkNames refuses a tree that holds a path twice. Only a damaged or forged file can.
func (o *Output) checkNames() error {
	children := make([][]string, len(o.tree.dirs))
	for i, dir := range o.tree.dirs {
		if i != rootDir && o.hasDir[i] {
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

// Files returns the number of files.
func (o *Output) Files() int { return len(o.files) }

// Bytes returns the sum of the files' sizes, each rounded up to a multiple of block.
func (o *Output) Bytes(block int64) (total uint64) {
	for _, f := range o.files {
		total += uint64((o.tree.bytes(f.span) + block - 1) / block * block)
	}
	return total
}

// appendChunks appends the bytes of some chunks.
func (o *Output) appendChunks(buffer []byte, chunks span) []byte {
	pieceBytes := fillBytes
	// Mimicked data is made in one piece, so that it can repeat bytes from further back.
	if o.tree.content.NativeUnit() > 0 {
		pieceBytes = maxChunk
	}
	for chunk := range o.tree.each(chunks) {
		start := len(buffer)
		buffer = slices.Grow(buffer, chunk.Size)[:start+chunk.Size]
		bytes := buffer[start:]
		// The lineage decides the bytes. The piece's number takes the place of the variant.
		for offset := 0; offset < len(bytes); offset += pieceBytes {
			piece := bytes[offset:min(len(bytes), offset+pieceBytes)]
			o.generator.Fill(piece, chunk.ID&^variantMask|uint64(offset/pieceBytes))
		}
		// A variant differs from the others of its lineage in its last eight bytes.
		if chunk.ID&variantMask != 0 {
			var stamp [8]byte
			binary.LittleEndian.PutUint64(stamp[:], mix.Derive(chunk.ID, 0))
			copy(bytes[max(0, len(bytes)-len(stamp)):], stamp[:])
		}
	}
	return buffer
}

// head returns the fewest chunks from the start that have at least so many bytes, or else all
// of them, and their size.
func (o *Output) head(chunks span, bytes int) (head span, size int) {
	head = span{first: chunks.first, end: chunks.first}
	for head.end < chunks.end && size < bytes {
		size += o.tree.at(head.end).Size
		head.end++
	}
	return head, size
}

// Share returns the files that one of so many ranks is to write. The shares have about equal
// bytes, and each has all the directories.
func (o *Output) Share(rank, ranks int) *Output {
	// Making a file counts as much as writing so many bytes.
	const costOfFile = 4096
	allCost := o.Bytes(1) + costOfFile*uint64(len(o.files))
	costPerRank := allCost/uint64(max(ranks, 1)) + 1
	share := *o
	share.files = nil
	share.isShared = ranks > 1
	var costBefore uint64
	for _, f := range o.files {
		if costBefore/costPerRank == uint64(rank) {
			share.files = append(share.files, f)
		}
		costBefore += uint64(o.tree.bytes(f.span)) + costOfFile
	}
	return &share
}
