package replay

import (
	"context"
	"slices"
	"time"

	"dedisbench/bench/internal/operation"
	"dedisbench/bench/internal/source"
	"dedisbench/internal/spool"
)

// LargestExtent is the length of the extents that are kept whole, if the target has room. It keeps each
// request at its place in the largest records of storage systems.
const LargestExtent = 1 << 20

// SmallestExtent returns the length of extent that packs the trace most tightly.
func (s *Survey) SmallestExtent() int64 { return max(s.BlockSize, usualBlockBytes) }

// PackedBytes returns the size of the touched extents of some length.
func (s *Survey) PackedBytes(extentBytes int64) (bytes int64) {
	for range s.touched.extents(address(extentBytes / sectorBytes)) {
		bytes += extentBytes
	}
	return bytes
}

// ExtentToFit returns the largest extent with which the trace fits in so many bytes, or 0 if there is none.
func (s *Survey) ExtentToFit(bytes int64) int64 {
	for extent := int64(LargestExtent); extent >= s.SmallestExtent(); extent /= 2 {
		if s.PackedBytes(extent) <= bytes {
			return extent
		}
	}
	return 0
}

// Packed is a trace whose addresses fit a region. Of each source's Base, only Writes is set.
type Packed struct {
	Bytes       int64
	ExtentBytes int64
	Replay      source.Trace
	// Fill writes what Replay reads before it has written it, in the order of the addresses.
	Fill source.Trace
	// DroppedDiscards counts those that reach nothing which other requests touch.
	DroppedDiscards uint64
}

// packer writes the list of one source.
type packer struct {
	*packing
	trace *source.Trace
	list  *spool.Writer
	// pause is the time since the last request that was listed.
	pause time.Duration
}

// packing moves addresses together.
type packing struct {
	blockSectors  uint64
	extentSectors address
	// extents holds the first address of each, in order, and indexes is its inverse.
	extents []address
	indexes map[address]uint64
}

// place returns the sector of the region that an address gets. One that is not touched gets the start of
// the next extent.
func (p *packing) place(at address) uint64 {
	inExtent := at & (p.extentSectors - 1)
	if index, isTouched := p.indexes[at-inExtent]; isTouched {
		return index*uint64(p.extentSectors) + uint64(inExtent)
	}
	next, _ := slices.BinarySearch(p.extents, at)
	return uint64(next) * uint64(p.extentSectors)
}

// Pack returns the sources for some length of extent. They must not be changed, as it returns them again.
func (s *Survey) Pack(ctx context.Context, extentBytes int64) (*Packed, error) {
	if packed := s.packed[extentBytes]; packed != nil {
		return packed, nil
	}
	p := &packing{blockSectors: uint64(s.BlockSize / sectorBytes), extentSectors: address(extentBytes / sectorBytes), indexes: map[address]uint64{}}
	for first := range s.touched.extents(p.extentSectors) {
		p.indexes[first] = uint64(len(p.extents))
		p.extents = append(p.extents, first)
	}
	packed := &Packed{Bytes: int64(len(p.extents)) * extentBytes, ExtentBytes: extentBytes}
	if err := s.packRequests(ctx, p, packed); err != nil {
		return nil, err
	}
	if err := s.packFill(p, &packed.Fill); err != nil {
		return nil, err
	}
	s.packed[extentBytes] = packed
	return packed, nil
}

func (s *Survey) newPacker(p *packing, trace *source.Trace, list *spool.Writer) *packer {
	*trace = source.Trace{HasHashes: s.HasHashes, HasZeros: s.hasZeros, MaxLength: s.BlockSize, MaxTransfer: max(s.BlockSize, s.Longest)}
	return &packer{packing: p, trace: trace, list: list}
}

func (s *Survey) packRequests(ctx context.Context, p *packing, packed *Packed) error {
	list, _, err := s.newSpools()
	if err != nil {
		return err
	}
	unpacked, err := s.requests.NewReader()
	if err != nil {
		return err
	}
	out := s.newPacker(p, &packed.Replay, list)
	var request source.TraceRequest
	for count := 0; !unpacked.IsAtEnd(); count++ {
		if count%requestsBetweenLooks == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		request.TakeFrom(unpacked)
		out.pause += request.Pause
		first := address(request.First)
		switch request.Kind {
		case operation.Sync:
			out.add(request.Kind, 0, 0)
		case operation.Discard:
			if isListed := out.addDiscard(first, request.Blocks); !isListed {
				packed.DroppedDiscards++
			}
		default:
			out.add(request.Kind, p.place(first), request.Blocks)
		}
	}
	packed.Replay.IDs = s.ids
	packed.Replay.Requests, err = list.Finish()
	return err
}

func (s *Survey) packFill(p *packing, fill *source.Trace) error {
	list, ids, err := s.newSpools()
	if err != nil {
		return err
	}
	out := s.newPacker(p, fill, list)
	for _, run := range s.touched.unwritten {
		out.add(operation.Write, p.place(run.first), run.sectors)
		if !s.HasHashes {
			continue
		}
		for _, id := range s.touched.ids[run.firstID:][:run.sectors/p.blockSectors] {
			ids.Word(id)
		}
	}
	if fill.IDs, err = ids.Finish(); err != nil {
		return err
	}
	fill.Requests, err = list.Finish()
	return err
}

// add lists a request for some sectors of the region.
func (p *packer) add(kind operation.Kind, first, sectors uint64) {
	request := source.TraceRequest{Kind: kind, First: first / p.blockSectors, Blocks: sectors / p.blockSectors, Pause: p.pause}
	request.AppendTo(p.list)
	p.trace.Span += p.pause
	p.pause = 0
	p.trace.Ops[kind]++
	p.trace.MaxLength = max(p.trace.MaxLength, int64(sectors)*sectorBytes)
	if kind == operation.Write {
		p.trace.Base.Writes += request.Blocks
	}
}

// addDiscard cuts a discard to the touched extents, and into requests of the greatest length.
func (p *packer) addDiscard(first address, sectors uint64) (isListed bool) {
	const mostSectors = source.MaxLength / sectorBytes
	start := p.place(first)
	end := p.place(first + address(sectors))
	for at := start; at < end; at += mostSectors {
		p.add(operation.Discard, at, min(end-at, mostSectors))
	}
	return start < end
}
