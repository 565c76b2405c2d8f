package packing

import "slices"

// The limits of dm-vdo.
const (
	vdoBlockBytes = 4096
	// vdoFragmentRoom is what a compressed block holds beside its header.
	vdoFragmentRoom   = 4060
	vdoMostFragments  = 14
	vdoBins           = 16
	vdoMostReferences = 254
)

// vdoPacker fills blocks with compressed fragments as dm-vdo does: each goes into the fullest
// of a few open bins that has room for it.
type vdoPacker struct {
	// bins has the fullest first.
	bins   [vdoBins]vdoBin
	blocks int64
}

type vdoBin struct{ bytes, fragments int64 }

func (p *vdoPacker) add(size int64) {
	at := slices.IndexFunc(p.bins[:], func(bin vdoBin) bool { return bin.bytes+size <= vdoFragmentRoom })
	if at < 0 && size >= p.bins[0].bytes {
		p.blocks++ // It is stored uncompressed.
		return
	}
	if at < 0 {
		at = 0
		p.write(&p.bins[at])
	}
	bin := &p.bins[at]
	bin.bytes += size
	bin.fragments++
	if bin.fragments == vdoMostFragments {
		p.write(bin)
	}
	slices.SortFunc(p.bins[:], func(a, b vdoBin) int { return int(b.bytes - a.bytes) })
}

func (p *vdoPacker) write(bin *vdoBin) {
	p.blocks++
	*bin = vdoBin{}
}

func (p *vdoPacker) storedBytes() float64 {
	blocks := p.blocks
	for _, bin := range p.bins {
		blocks += min(1, bin.fragments)
	}
	return float64(blocks * vdoBlockBytes)
}
