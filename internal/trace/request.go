package trace

import "time"

// The limits of a trace.
const (
	// MaxLineBytes is enough for a request of nearly 16 MiB with a digest for each sector.
	MaxLineBytes = 1 << 20
	// MaxDevices is the most devices or files.
	MaxDevices = 1 << 16
	// MaxOffset is where a request must end at the latest. It is the only limit of a discard's length.
	MaxOffset = 1 << 60
	// MaxTransferBytes is the longest read or write.
	MaxTransferBytes = 1 << 30
)

const sectorBytes = 512

// Kind is what a request does.
type Kind uint8

// The kinds.
const (
	Read Kind = iota
	Write
	Discard
	Flush
)

// Hash stands for the content of a block. It is 64 bits of a hash of the trace's whole digest,
// whatever its letter case.
type Hash uint64

// ZeroHash is given for the digests that stand for zeros, and for no other.
const ZeroHash Hash = 0

// Format is the name of a format, as it is shown to users.
type Format string

// The formats.
const (
	FIU      Format = "FIU"
	Blkparse Format = "blkparse"
	MSR      Format = "MSR Cambridge"
	FioLog   Format = "fio I/O log"
)

// Request is one operation of a trace.
type Request struct {
	Kind Kind
	// Time counts from the first request. It may step back, and so be negative.
	Time time.Duration
	// Device numbers the devices or files from 0, as they first occur.
	Device int
	// Offset and Length are in bytes. Both are 0 for a Flush. Otherwise Length is above 0.
	// In a trace with hashes, both are multiples of [Reader.HashBytes].
	Offset, Length int64
	// Hashes has one for each [Reader.HashBytes] of a read or write. It is valid until the next call.
	Hashes []Hash
}
