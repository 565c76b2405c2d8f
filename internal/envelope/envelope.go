// Package envelope is the container of every binary file that users keep. It names the kind of
// file and its version, and it detects damage while the file is being read.
//
// A [Writer] writes a row of values, and a [Reader] reads them back in the same order. Neither
// returns an error for each value. Both remember their first failure, and Close returns it:
//
//	w := envelope.NewWriter(out, format)
//	w.Text(name)
//	w.Uint(size)
//	err := w.Close()
//
//	r, err := envelope.NewReader(in, path, format)
//	...
//	name := r.Text(255)
//	size := r.Uint()
//	err = r.Close()
//
// # Format
//
// A file is one line of text, any number of frames, and an empty frame:
//
//	+-----------------------------+---------+-- ... --+---------+-------------+
//	| "dedisbench KIND VERSION\n" | frame 1 |         | frame N | empty frame |
//	+-----------------------------+---------+-- ... --+---------+-------------+
//
// KIND is one word, such as "index", and VERSION is a decimal number from 1. A frame is:
//
//	+-------------+---------------------------+---------------+
//	| length (4B) | payload (0 to 65,536 B)   | checksum (4B) |
//	+-------------+---------------------------+---------------+
//
// The length is that of the payload. Both numbers are little-endian. The checksum is the CRC-32C
// of the first line and of all lengths and payloads up to here, without the earlier checksums.
// So no frame can be dropped or moved unnoticed, and the empty frame shows that the file is whole.
//
// The payloads together are the body. A value may begin in one frame and end in the next. The
// body has no field names or types. Its layout follows from the kind and the version, and the
// package that owns a kind draws it with these types:
//
//	uint   an unsigned LEB128 number: 7 bits in each byte, the lowest first, and the top bit set
//	       in all bytes but the last
//	int    a uint that holds 2n for n >= 0, and -2n-1 for n < 0
//	bool   a uint that is 0 or 1
//	word   8 bytes, little-endian
//	text   a uint length, and then so many bytes
//	list   a uint count, and then so many items
package envelope

import (
	"bytes"
	"fmt"
	"hash/crc32"
)

const (
	prefix     = "dedisbench "
	frameBytes = 64 << 10
	// fieldBytes is the size of a frame's length, and of its checksum.
	fieldBytes = 4
)

// Format is a kind of file.
type Format struct {
	// Kind is one word, such as "index".
	Kind string
	// Version is the one that is written, and the newest that is read.
	Version int
	// Maker is the command that makes such a file. Error messages recommend it.
	Maker string
}

func (f Format) firstLine() string { return fmt.Sprintf("%s%s %d\n", prefix, f.Kind, f.Version) }

// Recognise reports whether a file that starts with head is of this kind.
func (f Format) Recognise(head []byte) bool { return bytes.HasPrefix(head, []byte(prefix+f.Kind+" ")) }

type checksum struct {
	table *crc32.Table
	sum   uint32
}

func newChecksum(firstLine string) checksum {
	c := checksum{table: crc32.MakeTable(crc32.Castagnoli)}
	c.add([]byte(firstLine))
	return c
}

func (c *checksum) add(data []byte) { c.sum = crc32.Update(c.sum, c.table, data) }
