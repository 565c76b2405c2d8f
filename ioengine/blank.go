package ioengine

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
)

// The blank check reads every byte that the run may overwrite. Of the rest it
// reads everything on a small device, and else both ends, where labels live,
// and samples between.
const (
	blankChunk       = 1 << 20
	blankEndBytes    = 64 << 20
	blankSamples     = 1024
	smallDeviceBytes = 4 << 30
)

type extent struct{ start, end int64 }

// blankExtents returns the extents to read, the most telling first.
func blankExtents(capacity int64, written extent, onlyWritten bool) []extent {
	written = extent{written.start &^ (blankChunk - 1), min(capacity, (written.end+blankChunk-1)&^(blankChunk-1))}
	switch {
	case onlyWritten:
		return []extent{written}
	case capacity <= smallDeviceBytes:
		return []extent{{0, capacity}}
	}
	tail := (capacity - blankEndBytes) &^ (blankChunk - 1)
	extents := []extent{{0, blankEndBytes}, {tail, capacity}}
	for i := range int64(blankSamples) {
		start := (tail / blankSamples * i) &^ (blankChunk - 1)
		extents = append(extents, extent{start, start + blankChunk})
	}
	if written.end > blankEndBytes {
		extents = append(extents, extent{max(blankEndBytes, written.start), min(tail, written.end)})
	}
	return extents
}

// refuseUnlessBlank fails if the device holds anything but zeros. The run will
// write to one extent.
func (d *device) refuseUnlessBlank(ctx context.Context, written extent, progress func(done, total int64)) error {
	if len(d.sysfs.partitions()) > 0 {
		return d.holdsError("a partition table")
	}
	// The rank that holds the claim looks at the rest.
	extents := blankExtents(d.info.Capacity, written, d.options.Shared)
	var done, total int64
	for _, e := range extents {
		total += e.end - e.start
	}
	reader := psync{fd: int(d.file.Fd())}
	buffer := NewBuffer(blankChunk)
	zeros := make([]byte, blankChunk)
	for _, e := range extents {
		for offset := e.start; offset < e.end; offset += blankChunk {
			if err := ctx.Err(); err != nil {
				return err
			}
			chunk := buffer[:min(blankChunk, e.end-offset)]
			if err := reader.perform(Request{Op: Read, Offset: offset, Buffer: chunk}); err != nil {
				return fmt.Errorf("cannot read %s at byte %d to see that it is blank: %w; check the device, or pass --force to overwrite it unseen", d.info.Path, offset, err)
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
	return fmt.Errorf("%s holds %s, %w; make sure that it is the right device, then pass --force", d.info.Path, what, ErrNotBlank)
}

// describeData names what a chunk that is not blank holds. The signatures only
// improve the message: unknown data is refused just the same.
func describeData(chunk []byte, offset int64) string {
	for _, signature := range []struct {
		at          int
		magic, name string
	}{
		{512, "EFI PART", "a GPT partition table"},
		{4096, "EFI PART", "a GPT partition table"},
		{0, "LUKS\xba\xbe", "a LUKS volume"},
		{0, "XFSB", "an XFS file system"},
		{512, "LABELONE", "an LVM volume"},
		{4096, "\xfc\x4e\x2b\xa9", "a RAID member"},
		{4086, "SWAPSPACE2", "swap space"},
		{65600, "_BHRfS_M", "a btrfs file system"},
		{32769, "CD001", "an ISO 9660 image"},
		{3, "NTFS    ", "an NTFS file system"},
		{82, "FAT32   ", "a FAT file system"},
		{54, "FAT1", "a FAT file system"},
		{1080, "\x53\xef", "an ext2, ext3 or ext4 file system"},
		{510, "\x55\xaa", "an MBR partition table"},
	} {
		if offset == 0 && signature.at < len(chunk) && bytes.HasPrefix(chunk[signature.at:], []byte(signature.magic)) {
			return signature.name
		}
	}
	return fmt.Sprintf("data at byte %d", offset+int64(slices.IndexFunc(chunk, func(b byte) bool { return b != 0 })))
}
