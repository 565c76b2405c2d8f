package packing

// families is the table of the systems whose packing is known.
func families() map[Family]func(*Scheme) rules {
	return map[Family]func(*Scheme) rules{
		Plain:  plainRules,
		ZFS:    zfsRules,
		VDO:    vdoRules,
		Btrfs:  btrfsRules,
		SDFS:   sdfsRules,
		LessFS: lessFSRules,
	}
}

// rules hold all that sets one system apart. Any field may be left out. The zero value is a
// system that stores each unit in as many bytes as its codec leaves, and has no metadata.
type rules struct {
	// hasBadSettings means that the scheme lacks a setting that this system needs.
	hasBadSettings bool
	// neverCompresses and padsData are explained at the methods of Scheme with those names.
	neverCompresses bool
	padsData        bool
	// alwaysHasOverhead means that the units and the metadata matter even when the system
	// neither deduplicates nor compresses.
	alwaysHasOverhead bool

	// zeros says what becomes of a unit that holds only zeros.
	zeros zeroHandling
	// mostReferences is how many copies can share one stored unit, or 0 if there is no limit.
	mostReferences int64
	// chunkEnd is for a system that cuts its units further. It returns the end of the chunk
	// that begins where the rest of a unit does.
	chunkEnd func(data *shapedData, rest span) int64
	// meanChunkBytes is the mean length of those chunks.
	meanChunkBytes int64
	// compressedWith is for a system that compresses several units at once. It returns all that
	// is compressed together with one unit.
	compressedWith func(data *shapedData, unit span) span
	// storedBytes returns the space that some different units take, without metadata.
	storedBytes func(sample []sizedUnit) float64
	// metadataBytes returns what the system typically spends on its maps and its index. The
	// figures in these functions were fitted to the runs of the live tests in package systems.
	metadataBytes func(totals) float64

	// These phrases replace, or add to, the general ones of [Scheme.Assumptions].
	assumedUnits       string
	assumedCompression string
	assumedPadding     string
}

// zeroHandling is what a system does with a unit of zeros.
type zeroHandling int

const (
	// zerosAreStored means that they are a content like any other.
	zerosAreStored zeroHandling = iota
	// zerosAreMapped means that they count as logical data, and take only an entry in a map.
	zerosAreMapped
	// zerosBecomeHoles means that they count as never written.
	zerosBecomeHoles
)

// totals are the figures that a system's metadata grows with.
type totals struct {
	// references counts the units that were written, with all their copies.
	references float64
	// storedUnits counts what deduplication leaves of those, and dataBytes is their space.
	storedUnits float64
	dataBytes   float64
	files       float64
}

func (s *Scheme) rules() rules {
	rulesOf, isListed := families()[s.Family]
	if !isListed {
		return rules{}
	}
	return rulesOf(s)
}
