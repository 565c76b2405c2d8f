package fstree

import (
	"archive/tar"
	"bytes"
	"io"
	"iter"
	"time"

	"dedisbench/internal/inorder"
)

// An archive consists of blocks of this size. It pads each file to whole blocks, and ends with two
// blocks of zeros.
const tarBlock = 512

// tarItem is a header, some chunks, and some zeros, in that order. Each may be absent. A large file
// takes several items.
type tarItem struct {
	header *tar.Header
	chunks span
	zeros  int
}

// WriteTar writes a tar archive, and makes its bytes on several cores.
func (o *Output) WriteTar(w io.Writer) error {
	const maxGoroutines = 8
	nextPart, stop := iter.Pull(o.tarParts)
	defer stop()
	_, err := inorder.Write(w, maxGoroutines, func() inorder.Part {
		items, ok := nextPart()
		if !ok {
			return nil
		}
		return func(buffer []byte) []byte {
			for _, item := range items {
				buffer = appendHeader(buffer, item.header)
				buffer = o.appendChunks(buffer, item.chunks)
				buffer = append(buffer, make([]byte, item.zeros)...)
			}
			return buffer
		}
	})
	return err
}

func appendHeader(buffer []byte, header *tar.Header) []byte {
	if header == nil {
		return buffer
	}
	out := bytes.NewBuffer(buffer)
	_ = tar.NewWriter(out).WriteHeader(header) // It cannot fail: GNU's format takes any name, size and time.
	return out.Bytes()
}

// tarParts divides the archive into parts of about inorder.PartBytes, which can be made independently.
func (o *Output) tarParts(yield func([]tarItem) bool) {
	parts := tarDivider{output: o, yield: yield, room: inorder.PartBytes}
	files := o.files
	for dir, path := range o.tree.dirPaths() {
		if dir != rootDir && o.hasDir[dir] {
			parts.addDir(path)
		}
		for len(files) > 0 && files[0].dir == uint32(dir) {
			wantsMore := parts.addFile(path, files[0])
			if !wantsMore {
				return
			}
			files = files[1:]
		}
	}
	yield(append(parts.part, tarItem{zeros: 2 * tarBlock}))
}

// tarDivider collects items, and yields them whenever they fill a part.
type tarDivider struct {
	output *Output
	yield  func([]tarItem) bool
	part   []tarItem
	// room is about how many bytes the part can still take.
	room int
}

func (d *tarDivider) addDir(path string) {
	d.part = append(d.part, tarItem{header: &tar.Header{
		Format:   tar.FormatGNU,
		Typeflag: tar.TypeDir,
		Name:     path,
		Mode:     dirMode,
		ModTime:  time.Unix(populatedAt, 0),
	}})
	d.room -= tarBlock
}

// addFile reports whether the consumer wants more parts.
func (d *tarDivider) addFile(dirPath string, f *file) bool {
	size := d.output.tree.bytes(f.span)
	header := &tar.Header{
		Format:   tar.FormatGNU,
		Typeflag: tar.TypeReg,
		Name:     dirPath + f.name,
		Mode:     fileMode,
		Size:     size,
		ModTime:  time.Unix(f.modified, 0),
	}
	rest := f.span
	for header != nil || rest.count() > 0 {
		if d.room <= 0 {
			if !d.yield(d.part) {
				return false
			}
			d.part = nil
			d.room = inorder.PartBytes
		}
		head, headBytes := d.output.head(rest, d.room)
		d.part = append(d.part, tarItem{header: header, chunks: head})
		d.room -= headBytes + tarBlock
		rest.first = head.end
		header = nil // Only the file's first item has it.
	}
	padding := -size & (tarBlock - 1)
	d.part[len(d.part)-1].zeros = int(padding)
	return true
}
