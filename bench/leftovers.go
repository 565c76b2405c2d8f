package bench

import "dedisbench/bench/internal/kept"

// ManifestName names the file, beside the data files, that says what they hold.
const ManifestName = kept.ManifestName

// Leftovers returns the paths of all that runs have left in a directory, whether they kept
// it or were killed. It names only files that are known to be theirs.
func Leftovers(dir string) ([]string, error) { return LeftoversWith(dir, "") }

// LeftoversWith is [Leftovers] for data that was kept with a manifest at another path,
// which is among the leftovers too.
func LeftoversWith(dir, manifest string) ([]string, error) {
	return kept.Place{Target: dir, Manifest: manifest}.Leftovers()
}

// LeftoversOfAll is [LeftoversWith] for the directories of a run with several targets, in that run's order.
func LeftoversOfAll(first string, others []string, manifest string) ([]string, error) {
	return kept.Place{Target: first, Others: others, Manifest: manifest}.Leftovers()
}
