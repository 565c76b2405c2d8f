package packing

import (
	"cmp"
	"math"
	"slices"
)

// VDO is the family of dm-vdo. It compresses each block to a fragment, and saves space only
// where several fragments fit into one block.
const VDO Family = "vdo"

// The limits of dm-vdo.
const (
	vdoBlockBytes = 4096
	// vdoFragmentRoom is what a compressed block holds beside its header.
	vdoFragmentRoom   = 4060
	vdoMostFragments  = 14
	vdoBins           = 16
	vdoMostReferences = 254
)

func vdoRules(*Scheme) rules {
	return rules{
		zeros:              zerosAreMapped,
		mostReferences:     vdoMostReferences,
		storedBytes:        vdoStoredBytes,
		metadataBytes:      vdoMetadataBytes,
		assumedCompression: "lz4 with 2 to 14 fragments in a block",
	}
}

// vdoMetadataBytes counts the pages of the volume's map from logical to physical blocks. The
// index has a fixed size, and so does not count.
func vdoMetadataBytes(t totals) float64 {
	const (
		entriesPerPage = 812
		trees          = 60
		// Each of the map's trees has so many pages above its first leaf.
		innerPages = 3
	)
	leaves := math.Ceil(t.references / entriesPerPage)
	return vdoBlockBytes * (leaves + innerPages*min(leaves, trees))
}

func vdoStoredBytes(sample []sizedUnit) float64 {
	var packer vdoPacker
	for _, block := range sample {
		packer.add(block.compressedSize)
	}
	return packer.storedBytes()
}

// vdoPacker fills blocks with compressed fragments as dm-vdo does: each goes into the fullest
// of a few open bins that has room for it.
type vdoPacker struct {
	// bins has the fullest first.
	bins          [vdoBins]vdoBin
	writtenBlocks int64
}

// vdoBin is a block that is still being filled.
type vdoBin struct {
	bytes     int64
	fragments int64
}

func (p *vdoPacker) add(fragmentBytes int64) {
	hasRoom := func(bin vdoBin) bool { return bin.bytes+fragmentBytes <= vdoFragmentRoom }
	chosen := slices.IndexFunc(p.bins[:], hasRoom)
	if chosen < 0 {
		const fullest = 0
		if fragmentBytes >= p.bins[fullest].bytes {
			p.writtenBlocks++ // The block is stored uncompressed.
			return
		}
		p.write(&p.bins[fullest])
		chosen = fullest
	}
	bin := &p.bins[chosen]
	bin.bytes += fragmentBytes
	bin.fragments++
	if bin.fragments == vdoMostFragments {
		p.write(bin)
	}
	slices.SortFunc(p.bins[:], func(a, b vdoBin) int { return cmp.Compare(b.bytes, a.bytes) })
}

func (p *vdoPacker) write(bin *vdoBin) {
	p.writtenBlocks++
	*bin = vdoBin{}
}

// storedBytes includes the bins that are still open.
func (p *vdoPacker) storedBytes() float64 {
	blocks := p.writtenBlocks
	for _, bin := range p.bins {
		if bin.fragments > 0 {
			blocks++
		}
	}
	return float64(blocks * vdoBlockBytes)
}
