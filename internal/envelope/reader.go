package envelope

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
)

// Reader reads the values of a file. It returns only bytes whose checksum was right. After the
// first failure, all values that it returns are zero, and Err returns the failure.
type Reader struct {
	// Version is the file's own, which may be older than the format's.
	Version int

	in       *bufio.Reader
	name     string
	format   Format
	checksum checksum
	buffer   []byte
	// body is the unread part of buffer.
	body []byte
	// hasEnded means that the empty frame has been read.
	hasEnded bool
	err      error
}

// NewReader checks the first line. Errors begin with name.
func NewReader(in io.Reader, name string, format Format) (*Reader, error) {
	r := &Reader{in: bufio.NewReaderSize(in, 64), name: name, format: format}
	head, err := r.in.ReadSlice('\n')
	if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, bufio.ErrBufferFull) {
		return nil, fmt.Errorf("cannot read %s: %w; give a file that \"%s\" made", name, err, format.Maker)
	}
	line := string(head)
	rest, isOurs := strings.CutPrefix(line, prefix)
	kind, version, _ := strings.Cut(strings.TrimSpace(rest), " ")
	r.Version, _ = strconv.Atoi(version)
	switch {
	case !isOurs || r.Version < 1:
		return nil, fmt.Errorf("%s is not a dedisbench %s; make one with \"%s\"", name, format.Kind, format.Maker)
	case kind != format.Kind:
		return nil, fmt.Errorf("%s is a dedisbench %s, and no %s; make one with \"%s\"",
			name, kind, format.Kind, format.Maker)
	case r.Version > format.Version:
		return nil, fmt.Errorf("%s is a newer %s, of version %d, and this release reads up to %d; upgrade dedisbench",
			name, kind, r.Version, format.Version)
	}
	r.checksum = newChecksum(line)
	return r, nil
}

// Fail marks the file as damaged, unless something failed before.
func (r *Reader) Fail(cause string) {
	if r.err == nil {
		r.err = fmt.Errorf("%s is damaged: %s; copy it again, or make a new one with \"%s\"", r.name, cause, r.format.Maker)
	}
	r.body = nil
}

// Err returns the first failure.
func (r *Reader) Err() error { return r.err }

// fill reads frames until the body has so many bytes, or the file ends.
func (r *Reader) fill(bytes int) {
	for len(r.body) < bytes && !r.hasEnded && r.err == nil {
		r.readFrame()
	}
}

// readFrame appends the next frame's payload to the body.
func (r *Reader) readFrame() {
	var field [fieldBytes]byte
	if err := r.readFull(field[:]); err != nil {
		return
	}
	length := int(binary.LittleEndian.Uint32(field[:]))
	if length > frameBytes {
		r.Fail("a frame is too long")
		return
	}
	r.checksum.add(field[:])
	r.hasEnded = length == 0

	// What is still unread moves to the start of the buffer, and the payload goes after it.
	unread := len(r.body)
	r.buffer = append(r.buffer[:0], r.body...)
	r.buffer = slices.Grow(r.buffer, length)
	r.body = r.buffer[:unread+length]
	payload := r.body[unread:]
	if err := r.readFull(payload); err != nil {
		return
	}
	r.checksum.add(payload)

	if err := r.readFull(field[:]); err != nil {
		return
	}
	if r.checksum.sum != binary.LittleEndian.Uint32(field[:]) {
		r.Fail("a checksum is wrong")
	}
}

// readFull marks the file as damaged if it fails.
func (r *Reader) readFull(into []byte) error {
	_, err := io.ReadFull(r.in, into)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		r.Fail("it is cut short")
	} else if err != nil {
		r.Fail(err.Error())
	}
	return err
}

// Uint reads a number.
func (r *Reader) Uint() uint64 {
	// Most numbers take one byte.
	if len(r.body) > 0 && r.body[0] < 0x80 {
		value := r.body[0]
		r.body = r.body[1:]
		return uint64(value)
	}
	r.fill(binary.MaxVarintLen64)
	value, length := binary.Uvarint(r.body)
	if length <= 0 {
		r.Fail("a number is incomplete")
		return 0
	}
	r.body = r.body[length:]
	return value
}

// UpTo reads a number, which must be at most limit.
func (r *Reader) UpTo(limit uint64) uint64 {
	value := r.Uint()
	if value > limit {
		r.Fail("a number is out of range")
		return 0
	}
	return value
}

// Int reads a number that may be negative.
func (r *Reader) Int() int64 {
	folded := r.Uint()
	return int64(folded>>1) ^ -int64(folded&1)
}

// Bool reads a truth value.
func (r *Reader) Bool() bool { return r.UpTo(1) == 1 }

// Word reads a number of eight bytes.
func (r *Reader) Word() uint64 {
	word := r.take(8)
	if word == nil {
		return 0
	}
	return binary.LittleEndian.Uint64(word)
}

// Text reads a text of at most limit bytes.
func (r *Reader) Text(limit int) string {
	length := r.UpTo(uint64(limit))
	return string(r.take(int(length)))
}

func (r *Reader) take(bytes int) []byte {
	r.fill(bytes)
	if len(r.body) < bytes {
		r.Fail("it ends too early")
		return nil
	}
	taken := r.body[:bytes]
	r.body = r.body[bytes:]
	return taken
}

// Close checks that the file ends here, and returns the first failure. It does
// not close the underlying reader.
func (r *Reader) Close() error {
	r.fill(1)
	_, err := r.in.ReadByte()
	hasBytesAfterFrames := err == nil
	if len(r.body) > 0 || hasBytesAfterFrames {
		r.Fail("it goes on after its end")
	}
	return r.err
}

// ReadList reads a list of at most limit items. It does not trust the count in the file to
// allocate, so a damaged count cannot exhaust the memory.
func ReadList[Item any](r *Reader, limit uint64, read func() Item) (items []Item) {
	for range r.UpTo(limit) {
		items = append(items, read())
		if r.err != nil {
			break
		}
	}
	return items
}

// ReadFile opens the file at path, and returns what read makes of it.
func ReadFile[Value any](path string, read func(in io.Reader, name string) (Value, error)) (value Value, err error) {
	file, err := os.Open(path)
	if err != nil {
		return value, fmt.Errorf("%w; check the path", err)
	}
	defer file.Close()
	return read(file, path)
}
