package kept

// Fate is what becomes of a run's data at its end. Ranks tell it to each other.
type Fate int

const (
	// Undecided means that another rank may have found damage. Rank 0 will know.
	Undecided Fate = iota
	// Removed data is deleted.
	Removed
	// AwaitingManifest data stays together with the run's marker, by which "dedisbench clean" knows it.
	AwaitingManifest
	// WithManifest data stays, and needs no marker.
	WithManifest
)
