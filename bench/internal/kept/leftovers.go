package kept

import (
	"fmt"
	"path/filepath"

	"dedisbench/bench/internal/manifest"
	"dedisbench/internal/mounts"
	"dedisbench/ioengine"
)

// Leftovers returns the paths of all that runs have left in a directory, and that of the manifest.
// It names only files that are known to be theirs.
func (p Place) Leftovers() ([]string, error) {
	mounts.AvoidInterrupts(p.Target)
	if !p.isDirectory() {
		return nil, fmt.Errorf("%s is not a directory; give the one that a run used", p.Target)
	}
	// The files are opened to look at them, and the caller is about to remove them.
	defer mounts.AwaitClosing(p.Target)
	path := p.ManifestPath()
	if p.Manifest == "" && !IsManifest(path) {
		return ioengine.Leftovers(p.Target, ioengine.Batch{})
	}
	if own := p.defaultManifestPath(); filepath.Clean(path) != own && IsManifest(own) {
		return nil, fmt.Errorf("%s has a manifest of its own; leave out --manifest", p.Target)
	}
	data, err := manifest.ReadFile(path)
	if err != nil {
		return nil, err
	}
	paths, err := ioengine.Leftovers(p.Target, ioengine.Batch{Count: data.Procs, Size: data.RegionBytes})
	if err == nil && p.Manifest != "" {
		err = p.checkBelongTogether(data, paths)
	}
	return append(paths, path), err
}

// checkBelongTogether keeps a wrong manifest from removing another run's data, and its own
// data from losing it.
func (p Place) checkBelongTogether(data *manifest.Manifest, paths []string) error {
	if len(paths) == 0 {
		return fmt.Errorf("%s has none of the data that %s describes; check that the storage is mounted, or remove the manifest if the data is gone", p.Target, p.Manifest)
	}
	isOther, err := data.IsOfOtherData(p.startReader(data))
	if isOther {
		return fmt.Errorf("the files in %s do not hold the data that %s describes; check that they belong together, or remove them yourself", p.Target, p.Manifest)
	}
	return err
}
