package findings

// Totals count what a scan came upon.
type Totals struct {
	// Files counts each inode once. It counts devices and streams too.
	Files       uint64 `json:"files"`
	Directories uint64 `json:"directories"`
	// Bytes is how much was read. ZeroBytes is the part of it in aligned 4 KiB blocks of zeros.
	// For a trace they are what its writes hold, and the blocks are those of its hashes.
	Bytes     uint64 `json:"bytes"`
	ZeroBytes uint64 `json:"zero_bytes"`
	// Holes, and all but the first name of a file, are not read and give no chunks.
	HoleBytes     uint64 `json:"hole_bytes"`
	HardLinks     uint64 `json:"hard_links"`
	HardLinkBytes uint64 `json:"hard_link_bytes"`
	// These entries were passed over on purpose.
	Symlinks    uint64 `json:"symlinks"`
	Special     uint64 `json:"special"`
	Excluded    uint64 `json:"excluded"`
	OtherMounts uint64 `json:"other_mounts"`
	// These entries make a scan incomplete.
	Unreadable uint64 `json:"unreadable"`
	Vanished   uint64 `json:"vanished"`
	Changed    uint64 `json:"changed"`
}

// Problems returns the number of files and directories that were not read whole.
func (t *Totals) Problems() uint64 { return t.Unreadable + t.Vanished + t.Changed }

// StoredTotals returns the fields in the order in which an index stores them.
func StoredTotals(t *Totals) []*uint64 {
	return []*uint64{
		&t.Files, &t.Directories, &t.Bytes, &t.ZeroBytes, &t.HoleBytes, &t.HardLinks, &t.HardLinkBytes,
		&t.Symlinks, &t.Special, &t.Excluded, &t.OtherMounts, &t.Unreadable, &t.Vanished, &t.Changed,
	}
}

// AddTotals adds the totals of another scan, or of another part of this one, to sum.
func AddTotals(sum, other *Totals) {
	addends := StoredTotals(other)
	for i, field := range StoredTotals(sum) {
		*field += *addends[i]
	}
}
