// Package replay turns a user's block trace into sources.
//
// [Load] reads the trace once, so it may be a pipe, and finds every broken line before a run writes. It
// puts the requests in a spool, and keeps in memory only which sectors they touch. Once the size of the
// target is known, [Survey.Pack] moves the touched extents together:
//
//	trace    device 0 |  | A | B |  |  |  | C |  |     device 1 |  | D |  |
//	target            | A | B | C | D |
//
// So neighbours stay neighbours, and each request keeps its place within its extent.
package replay

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"time"

	"dedisbench/bench/internal/operation"
	"dedisbench/bench/internal/source"
	"dedisbench/contentdist"
	"dedisbench/internal/mix"
	"dedisbench/internal/spool"
	"dedisbench/internal/trace"
	"dedisbench/internal/units"
)

const (
	sectorBytes = 512
	// usualBlockBytes is the block size of a trace whose requests allow it.
	usualBlockBytes = 4096
	// A longer discard, as of a whole disk, only reaches what other requests touch.
	longestTouchingDiscard = 16 << 20
	// sectorBits is where the device's number starts in an address.
	sectorBits = 51
	maxDevices = 1 << 12
	// requestsBetweenLooks is how often a long loop checks whether it was cancelled.
	requestsBetweenLooks = 1 << 18
)

// address counts sectors. Each device has a range of its own.
type address uint64

// Options say how a trace is read.
type Options struct {
	Path string
	// Alignment, unless it is 0, widens each request to whole multiples. It is a power of two.
	Alignment int64
	// Until, unless it is 0, leaves out the requests from that time of the trace on.
	Until time.Duration
}

// Survey is a trace that has been read. It must be closed.
type Survey struct {
	Format trace.Format
	// Digest identifies the requests.
	Digest uint64
	// BlockSize divides every offset and length. With hashes, it is the size that each covers.
	BlockSize int64
	HasHashes bool
	hasZeros  bool
	HasTimes  bool
	Ops       operation.Counts
	// Longest is the length of the longest read or write.
	Longest int64
	// Span is the time of the last request.
	Span     time.Duration
	Warnings []string

	// requests is a list as in [source.Trace], but with addresses and sectors in place of blocks. ids holds the contents of the writes.
	requests spool.File
	ids      spool.File
	touched  footprint
	// packed holds what Pack has returned, by the length of the extents.
	packed  map[int64]*Packed
	writers []*spool.Writer
}

// Close gives up the spools, also those of the sources that Pack has returned.
func (s *Survey) Close() {
	for _, writer := range s.writers {
		writer.Close()
	}
}

// newSpools starts one for requests, and one for contents.
func (s *Survey) newSpools() (requests, ids *spool.Writer, err error) {
	for range 2 {
		writer, err := spool.NewWriter()
		if err != nil {
			return nil, nil, err
		}
		s.writers = append(s.writers, writer)
	}
	return s.writers[len(s.writers)-2], s.writers[len(s.writers)-1], nil
}

// SpooledBytes returns about how much a manifest needs for the trace.
func (s *Survey) SpooledBytes() int64 { return s.requests.Size + s.ids.Size }

// loader takes the requests of a trace into a survey.
type loader struct {
	*Survey
	options     Options
	reader      *trace.Reader
	requestList *spool.Writer
	idList      *spool.Writer

	// lowBits has every bit that is set in some offset or length.
	lowBits     int64
	widened     uint64
	steppedBack uint64
	longestStep time.Duration
}

// Load reads a trace. It tells progress the number of requests so far.
func Load(ctx context.Context, options Options, progress func(requests uint64)) (*Survey, error) {
	reader, err := trace.Open(options.Path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = reader.Close() }() // It was only read.
	survey := &Survey{Format: reader.Format(), HasHashes: reader.HashBytes() > 0, touched: newFootprint(reader.HashBytes()), packed: map[int64]*Packed{}}
	l := &loader{Survey: survey, options: options, reader: reader}
	if err := l.load(ctx, progress); err != nil {
		survey.Close()
		return nil, err
	}
	return survey, nil
}

func (l *loader) load(ctx context.Context, progress func(requests uint64)) (err error) {
	if hashBytes := l.reader.HashBytes(); l.HasHashes && l.options.Alignment > hashBytes {
		return fmt.Errorf("%s has a hash for each %d bytes, so its requests cannot be widened; leave out --block-size", l.options.Path, hashBytes)
	}
	if l.requestList, l.idList, err = l.newSpools(); err != nil {
		return err
	}
	var request trace.Request
	for count := uint64(1); ; count++ {
		err := l.reader.Next(&request)
		isPastTheEnd := err == nil && l.options.Until > 0 && request.Time >= l.options.Until
		switch {
		case errors.Is(err, io.EOF) || isPastTheEnd:
			return l.finish(isPastTheEnd)
		case err != nil:
			return err
		case request.Device >= maxDevices:
			return fmt.Errorf("%s has over %d devices or files; split it", l.options.Path, maxDevices)
		}
		l.add(&request)
		if count%requestsBetweenLooks == 0 {
			if err := ctx.Err(); err != nil {
				return err
			}
			progress(count)
		}
	}
}

func kindOf(request *trace.Request) operation.Kind {
	switch request.Kind {
	case trace.Read:
		return operation.Read
	case trace.Write:
		return operation.Write
	case trace.Discard:
		return operation.Discard
	default:
		return operation.Sync
	}
}

// idOf returns the content ID of a hash.
func idOf(hash trace.Hash) uint64 {
	if hash == trace.ZeroHash {
		return uint64(contentdist.ZeroID)
	}
	return uint64(hash) - 1 // No other hash can then be taken for zeros.
}

func (l *loader) add(request *trace.Request) {
	l.widen(request)
	listed := source.TraceRequest{
		Kind:   kindOf(request),
		First:  uint64(request.Device)<<sectorBits + uint64(request.Offset/sectorBytes),
		Blocks: uint64(request.Length / sectorBytes),
		Pause:  l.pauseBefore(request),
	}
	listed.AppendTo(l.requestList)
	l.Ops[listed.Kind]++
	l.lowBits |= request.Offset | request.Length
	l.Digest = mix.Derive(l.Digest+listed.First, listed.Blocks<<8+uint64(listed.Kind)+uint64(listed.Pause)<<32)
	for _, hash := range request.Hashes {
		l.Digest = mix.Derive(l.Digest, uint64(hash))
		l.hasZeros = l.hasZeros || hash == trace.ZeroHash
		if listed.Kind == operation.Write {
			l.idList.Word(idOf(hash))
		}
	}
	if listed.Kind != operation.Discard {
		l.Longest = max(l.Longest, request.Length)
	}
	if listed.Kind != operation.Discard || request.Length <= longestTouchingDiscard {
		l.touched.add(address(listed.First), listed.Blocks, listed.Kind == operation.Read, request.Hashes)
	}
}

func (l *loader) alignment() int64 { return max(sectorBytes, l.options.Alignment) }

func (l *loader) widen(request *trace.Request) {
	mask := l.alignment() - 1
	if (request.Offset|request.Length)&mask == 0 {
		return
	}
	end := (request.Offset + request.Length + mask) &^ mask
	request.Offset &^= mask
	request.Length = end - request.Offset
	l.widened++
}

// pauseBefore keeps the order of the file. A request whose time steps back is due with the one before it,
// or it would be late whatever the storage did.
func (l *loader) pauseBefore(request *trace.Request) time.Duration {
	pause := request.Time - l.Span
	if pause < 0 {
		l.steppedBack++
		l.longestStep = max(l.longestStep, -pause)
		return 0
	}
	l.Span = request.Time
	return pause
}

func (l *loader) finish(wasCutShort bool) (err error) {
	path := l.options.Path
	if len(l.touched.pages) == 0 {
		return fmt.Errorf("%s has no read or write; check that it is the right file", path)
	}
	if l.Longest > source.MaxLength {
		return fmt.Errorf("%s has a request of over %s once it is widened; lower --block-size", path, units.FormatSize(source.MaxLength))
	}
	l.HasTimes = wasCutShort || l.reader.HasTimes()
	l.BlockSize = max(l.alignment(), 1<<bits.TrailingZeros64(uint64(l.lowBits|usualBlockBytes)))
	if l.options.Alignment > 0 {
		l.BlockSize = l.alignment()
	}
	l.BlockSize = cmp.Or(l.reader.HashBytes(), l.BlockSize)
	l.noteWarnings()
	l.touched.finish()
	if l.requests, err = l.requestList.Finish(); err != nil {
		return err
	}
	l.ids, err = l.idList.Finish()
	return err
}

func (l *loader) noteWarnings() {
	// A tracer's CPUs are out of step by less than this.
	const harmlessStep = time.Millisecond
	l.Warnings = l.reader.Warnings()
	warn := func(format string, count uint64, detail string) {
		l.Warnings = append(l.Warnings, l.options.Path+": "+fmt.Sprintf(format, units.FormatCountOf(count, "request"), detail))
	}
	if l.widened > 0 {
		warn("%s had to be widened to whole blocks of %s", l.widened, units.FormatSize(l.alignment()))
	}
	if l.longestStep > harmlessStep {
		warn("the time steps back at %s, by up to %s; each is due together with the request before it", l.steppedBack, units.FormatNanos(float64(l.longestStep)))
	}
}
