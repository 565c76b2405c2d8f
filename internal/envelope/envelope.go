// Package envelope is the container of every binary file that users keep. It
// names the format and its version, and is checked while it streams:
//
//	"dedisbench KIND VERSION\n"
//	frames: length (4 bytes), up to 64 KiB of the body, checksum (4 bytes)
//	a frame of length 0
//
// Numbers are little-endian. A checksum is the CRC-32C of the first line and of
// all lengths and bodies so far, so frames cannot be moved or dropped. In the
// body, numbers are unsigned LEB128 and texts have their length in front.
package envelope

import (
	"bytes"
	"fmt"
	"hash/crc32"
)

const (
	prefix     = "dedisbench "
	frameBytes = 64 << 10
	wordBytes  = 4
)

// Format is a kind of file.
type Format struct {
	// Kind is one word, such as "index".
	Kind string
	// Version is the one that is written, and the newest that is read.
	Version int
	// Maker is the command that makes such a file.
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
