package fstree

import (
	"archive/tar"
	"bytes"
	"io"
	"iter"
	"time"

	"dedisbench/internal/inorder"
)

const tarBlock = 512

// tarItem is a header, some chunks, and the zeros that end a file. Each may be absent.
type tarItem struct {
	header *tar.Header
	chunks span
	zeros  int
}

// WriteTar writes a tar archive.
func (o *Output) WriteTar(w io.Writer) error {
	next, stop := iter.Pull(o.tarParts)
	defer stop()
	_, err := inorder.Write(w, 8, func() inorder.Part {
		items, ok := next()
		if !ok {
			return nil
		}
		return func(buffer []byte) []byte {
			for _, item := range items {
				buffer = append(o.appendChunks(appendHeader(buffer, item.header), item.chunks), make([]byte, item.zeros)...)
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
	_ = tar.NewWriter(out).WriteHeader(header) // This format takes any name, size and time.
	return out.Bytes()
}

// tarParts divides the archive into parts that can be made side by side.
func (o *Output) tarParts(yield func([]tarItem) bool) {
	var part []tarItem
	room := inorder.PartBytes
	paths := o.tree.dirPaths()
	files := o.files
	for dir, path := range paths {
		if dir > 0 && o.hasDir[dir] {
			header := &tar.Header{Format: tar.FormatGNU, Typeflag: tar.TypeDir, Name: path, Mode: 0o755, ModTime: time.Unix(populatedAt, 0)}
			part = append(part, tarItem{header: header})
			room -= tarBlock
		}
		for ; len(files) > 0 && files[0].dir == uint32(dir); files = files[1:] {
			f := files[0]
			header := &tar.Header{Format: tar.FormatGNU, Typeflag: tar.TypeReg, Name: path + f.name, Mode: 0o644, Size: o.tree.bytes(f.span), ModTime: time.Unix(f.modified, 0)}
			zeros := int(-header.Size & (tarBlock - 1))
			for rest := f.span; header != nil || rest.count() > 0; header = nil {
				if room <= 0 {
					if !yield(part) {
						return
					}
					part = nil
					room = inorder.PartBytes
				}
				head, size := o.head(rest, room)
				part = append(part, tarItem{header: header, chunks: head})
				room = room - size - tarBlock
				rest.first = head.end
			}
			part[len(part)-1].zeros = zeros
		}
	}
	yield(append(part, tarItem{zeros: 2 * tarBlock}))
}
