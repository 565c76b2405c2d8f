package envelope

import (
	"encoding/binary"
	"io"
)

// Writer writes the values of a file. Err and Close return its first failure.
type Writer struct {
	out      io.Writer
	checksum checksum
	// body is what is not yet in a frame.
	body []byte
	// frame is the buffer in which each frame is put together.
	frame []byte
	err   error
}

// NewWriter starts a file of the format.
func NewWriter(out io.Writer, format Format) *Writer {
	w := &Writer{out: out, checksum: newChecksum(format.firstLine())}
	_, w.err = io.WriteString(out, format.firstLine())
	return w
}

// Uint writes a number in as few bytes as it needs.
func (w *Writer) Uint(value uint64) { w.setBody(binary.AppendUvarint(w.body, value)) }

// Int writes a number that may be negative.
func (w *Writer) Int(value int64) { w.setBody(binary.AppendVarint(w.body, value)) }

// Word writes a number in eight bytes.
func (w *Writer) Word(value uint64) { w.setBody(binary.LittleEndian.AppendUint64(w.body, value)) }

// Bool writes a truth value.
func (w *Writer) Bool(value bool) {
	var number uint64
	if value {
		number = 1
	}
	w.Uint(number)
}

// Text writes any bytes, with their length.
func (w *Writer) Text(text string) {
	w.Uint(uint64(len(text)))
	w.setBody(append(w.body, text...))
}

// setBody takes the body with a new value at its end, and writes the frames that are now full.
func (w *Writer) setBody(body []byte) {
	w.body = body
	if len(body) < frameBytes {
		return
	}
	for len(body) >= frameBytes {
		w.writeFrame(body[:frameBytes])
		body = body[frameBytes:]
	}
	w.body = append(w.body[:0], body...)
}

func (w *Writer) writeFrame(payload []byte) {
	w.frame = binary.LittleEndian.AppendUint32(w.frame[:0], uint32(len(payload)))
	w.frame = append(w.frame, payload...)
	w.checksum.add(w.frame)
	w.frame = binary.LittleEndian.AppendUint32(w.frame, w.checksum.sum)
	if w.err == nil {
		_, w.err = w.out.Write(w.frame)
	}
}

// Err returns the first failure.
func (w *Writer) Err() error { return w.err }

// Close ends the file. It does not close the underlying writer.
func (w *Writer) Close() error {
	if len(w.body) > 0 {
		w.writeFrame(w.body)
	}
	w.writeFrame(nil)
	return w.err
}

// WriteList writes a list with its length.
func WriteList[Item any](w *Writer, items []Item, write func(Item)) {
	w.Uint(uint64(len(items)))
	for _, item := range items {
		write(item)
	}
}
