package packing

// metadataBytes returns what a system typically spends on its maps, for each reference, and on
// its index, for each stored unit. docs/systems.md says how near that comes.
func (s *Scheme) metadataBytes(references, stored float64) float64 {
	var perReference, perStored float64
	switch s.Family {
	case ZFS:
		perReference = 80
		if s.Dedups {
			perReference = 120
			perStored = 500
		}
	case VDO:
		perReference = 5 // Its index has a fixed size.
	case Btrfs:
		perStored = 8
	case SDFS:
		perReference = 250
		perStored = 400
	case LessFS:
		perReference = 64
		perStored = 160
	case Plain:
	}
	return references*perReference + stored*perStored
}
