package ioengine

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
)

// The blank check reads every byte that the run may overwrite. On a small device it reads all the
// rest too. On a large one it reads both ends, where labels live, and samples between them.
const (
	blankChunkBytes  = 1 << 20
	blankEndBytes    = 64 << 20
	blankSamples     = 1024
	smallDeviceBytes = 4 << 30
)

// extent is a range of a device's bytes. end is the first byte beyond it.
type extent struct{ start, end int64 }

func roundDownToChunk(offset int64) int64 { return offset &^ (blankChunkBytes - 1) }

// blankExtents returns the extents to read. Those most likely to hold data come first.
func blankExtents(capacity int64, written extent, onlyWritten bool) []extent {
	written.start = roundDownToChunk(written.start)
	written.end = min(capacity, roundDownToChunk(written.end+blankChunkBytes-1))
	if onlyWritten {
		return []extent{written}
	}
	if capacity <= smallDeviceBytes {
		return []extent{{start: 0, end: capacity}}
	}
	head := extent{start: 0, end: blankEndBytes}
	tail := extent{start: roundDownToChunk(capacity - blankEndBytes), end: capacity}
	extents := []extent{head, tail}
	for i := range int64(blankSamples) {
		start := roundDownToChunk(tail.start / blankSamples * i)
		extents = append(extents, extent{start: start, end: start + blankChunkBytes})
	}
	if written.end > head.end {
		extents = append(extents, extent{start: max(head.end, written.start), end: min(tail.start, written.end)})
	}
	return extents
}

// refuseUnlessBlank fails if the device holds anything but zeros. written is the extent that
// the run will write to.
func (d *device) refuseUnlessBlank(ctx context.Context, written extent, progress func(done, total int64)) error {
	if len(d.sysfs.partitions()) > 0 {
		return d.holdsError("a partition table")
	}
	// A rank that shares the device checks only its own part. The rank that holds the claim checks
	// the rest.
	extents := blankExtents(d.size, written, d.options.Shared)
	var done, total int64
	for _, extent := range extents {
		total += extent.end - extent.start
	}
	reader := newPsync(d.file)
	buffer := NewBuffer(blankChunkBytes)
	zeros := make([]byte, blankChunkBytes)
	for _, extent := range extents {
		for offset := extent.start; offset < extent.end; offset += blankChunkBytes {
			if err := ctx.Err(); err != nil {
				return err
			}
			chunk := buffer[:min(blankChunkBytes, extent.end-offset)]
			if err := reader.perform(Request{Op: Read, Offset: offset, Buffer: chunk}); err != nil {
				return fmt.Errorf("cannot read %s at byte %d to see that it is blank: %w; check the device, or pass --force to overwrite it unseen",
					d.info.Path, offset, err)
			}
			if !bytes.Equal(chunk, zeros[:len(chunk)]) {
				return d.holdsError(describeData(chunk, offset))
			}
			done += int64(len(chunk))
			if progress != nil {
				progress(done, total)
			}
		}
	}
	return nil
}

// ErrNotBlank is the cause of the refusal of a device that holds data.
var ErrNotBlank = errors.New("which the run would destroy")

func (d *device) holdsError(what string) error {
	return fmt.Errorf("%s holds %s, %w; make sure that it is the right device, then pass --force",
		d.info.Path, what, ErrNotBlank)
}

// signature is a mark by which some kind of data is known, at an offset from a device's start.
type signature struct {
	at    int
	magic string
	name  string
}

// signatures returns the signatures in the order in which they are tried. The MBR is last, because
// GPT, FAT and NTFS have it too.
func signatures() []signature {
	return []signature{
		{at: 512, magic: "EFI PART", name: "a GPT partition table"},
		{at: 4096, magic: "EFI PART", name: "a GPT partition table"},
		{at: 0, magic: "LUKS\xba\xbe", name: "a LUKS volume"},
		{at: 0, magic: "XFSB", name: "an XFS file system"},
		{at: 512, magic: "LABELONE", name: "an LVM volume"},
		{at: 4096, magic: "\xfc\x4e\x2b\xa9", name: "a RAID member"},
		{at: 4086, magic: "SWAPSPACE2", name: "swap space"},
		{at: 65600, magic: "_BHRfS_M", name: "a btrfs file system"},
		{at: 32769, magic: "CD001", name: "an ISO 9660 image"},
		{at: 3, magic: "NTFS    ", name: "an NTFS file system"},
		{at: 82, magic: "FAT32   ", name: "a FAT file system"},
		{at: 54, magic: "FAT1", name: "a FAT file system"},
		{at: 1080, magic: "\x53\xef", name: "an ext2, ext3 or ext4 file system"},
		{at: 510, magic: "\x55\xaa", name: "an MBR partition table"},
	}
}

func (s signature) isIn(firstChunk []byte) bool {
	return s.at < len(firstChunk) && bytes.HasPrefix(firstChunk[s.at:], []byte(s.magic))
}

// describeData names what a chunk that is not blank holds. The signatures only
// improve the message: unknown data is refused just the same.
func describeData(chunk []byte, offset int64) string {
	if offset == 0 {
		for _, signature := range signatures() {
			if signature.isIn(chunk) {
				return signature.name
			}
		}
	}
	firstData := slices.IndexFunc(chunk, func(b byte) bool { return b != 0 })
	return fmt.Sprintf("data at byte %d", offset+int64(firstData))
}
