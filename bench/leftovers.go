package bench

import (
	"fmt"
	"path/filepath"

	"dedisbench/bench/internal/workload"
	"dedisbench/internal/mounts"
	"dedisbench/ioengine"
)

// Leftovers returns the paths of all that runs have left in a directory, whether they kept
// it or were killed. It names only files that are known to be theirs.
func Leftovers(dir string) ([]string, error) { return LeftoversWith(dir, "") }

// LeftoversWith is [Leftovers] for data that was kept with a manifest at another path,
// which is among the leftovers too.
func LeftoversWith(dir, manifest string) ([]string, error) {
	mounts.AvoidInterrupts(dir)
	if !isDirectory(dir) {
		return nil, fmt.Errorf("%s is not a directory; give the one that a run used", dir)
	}
	// The files are opened to look at them, and the caller is about to remove them.
	defer mounts.AwaitClosing(dir)
	path := manifestPath(dir, manifest)
	if manifest == "" && !isManifest(path) {
		return ioengine.Leftovers(dir, ioengine.Batch{})
	}
	if own := manifestPath(dir, ""); filepath.Clean(path) != own && isManifest(own) {
		return nil, fmt.Errorf("%s has a manifest of its own; leave out --manifest", dir)
	}
	kept, err := readManifest(path)
	if err != nil {
		return nil, err
	}
	paths, err := ioengine.Leftovers(dir, ioengine.Batch{Count: kept.Procs, Size: kept.RegionBytes})
	if err == nil && manifest != "" {
		err = checkBelongTogether(dir, manifest, kept, paths)
	}
	return append(paths, path), err
}

// checkBelongTogether keeps a wrong manifest from removing another run's data, and its own
// data from losing it.
func checkBelongTogether(dir, manifest string, kept *workload.Manifest, paths []string) error {
	if len(paths) == 0 {
		return fmt.Errorf("%s has none of the data that %s describes; check that the storage is mounted, or remove the manifest if the data is gone", dir, manifest)
	}
	isOther, err := kept.IsOfOtherData(regionReader(dir, kept))
	if isOther {
		return fmt.Errorf("the files in %s do not hold the data that %s describes; check that they belong together, or remove them yourself", dir, manifest)
	}
	return err
}
