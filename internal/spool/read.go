package spool

import (
	"encoding/binary"
	"fmt"
	"io"
)

// readAt fills a buffer, or as much of it as the spool has left, and returns that part.
func readAt(file io.ReaderAt, size, offset int64, buffer []byte) []byte {
	buffer = buffer[:max(0, min(int64(len(buffer)), size-offset))]
	if read, err := file.ReadAt(buffer, offset); read < len(buffer) {
		panic(fmt.Sprintf("cannot read a temporary file: %v; check the disk that holds TMPDIR", err))
	}
	return buffer
}

// Reader takes the numbers of a spool in order, without allocating.
type Reader struct {
	file   io.ReaderAt
	size   int64
	buffer []byte
	// unread is the end of the buffer. It starts at this offset of the file.
	unread []byte
	offset int64
}

// NewReader starts at the first number.
func (f *File) NewReader() (*Reader, error) {
	file, err := f.open()
	return &Reader{file: file, size: f.Size, buffer: make([]byte, bufferBytes)}, err
}

// IsAtEnd reports whether all numbers have been taken.
func (r *Reader) IsAtEnd() bool { return r.offset >= r.size }

// Number returns the next one. Where the bytes are no number, it returns 0 and the spool is at its end.
func (r *Reader) Number() uint64 {
	number, length := binary.Uvarint(r.unread)
	if length <= 0 {
		r.unread = readAt(r.file, r.size, r.offset, r.buffer)
		number, length = binary.Uvarint(r.unread)
	}
	if length <= 0 {
		r.offset = r.size
		r.unread = nil
		return 0
	}
	r.unread = r.unread[length:]
	r.offset += int64(length)
	return number
}

// WordBytes is the size of a word.
const WordBytes = 8

// Words is a spool of words, which can be read in any order.
type Words struct {
	file io.ReaderAt
	size int64
}

// OpenWords returns the spool as words.
func (f *File) OpenWords() (*Words, error) {
	file, err := f.open()
	return &Words{file: file, size: f.Size}, err
}

// Cursor reads words without allocating. Each goroutine needs its own.
type Cursor struct {
	words  *Words
	buffer [4096]byte
	// page is the part of the buffer that holds the words from first on.
	page  []byte
	first uint64
}

// NewCursor returns a cursor that has read nothing yet.
func (w *Words) NewCursor() *Cursor { return &Cursor{words: w} }

// At returns the word with an index, or 0 past the end.
func (c *Cursor) At(index uint64) uint64 {
	if index-c.first >= uint64(len(c.page)/WordBytes) {
		if index >= uint64(c.words.size/WordBytes) {
			return 0
		}
		c.first = index
		c.page = readAt(c.words.file, c.words.size, int64(index*WordBytes), c.buffer[:])
	}
	return binary.LittleEndian.Uint64(c.page[(index-c.first)*WordBytes:])
}
