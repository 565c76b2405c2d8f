package kept

import (
	"fmt"
	"path/filepath"

	"dedisbench/bench/internal/manifest"
	"dedisbench/internal/mounts"
	"dedisbench/ioengine"
)

// Leftovers returns the paths of all that runs have left in the directories, and that of the manifest.
// It names only files that are known to be theirs.
func (p Place) Leftovers() ([]string, error) {
	for _, dir := range p.targets() {
		mounts.AvoidInterrupts(dir)
		if !(Place{Target: dir}).isDirectory() {
			return nil, fmt.Errorf("%s is not a directory; give the one that a run used", dir)
		}
		// The files are opened to look at them, and the caller is about to remove them.
		defer mounts.AwaitClosing(dir)
	}
	path := p.ManifestPath()
	for _, dir := range p.targets() {
		own := Place{Target: dir}.defaultManifestPath()
		switch {
		case filepath.Clean(path) == own || !IsManifest(own):
		case p.Manifest != "":
			return nil, fmt.Errorf("%s has a manifest of its own; leave out --manifest", dir)
		default:
			return nil, fmt.Errorf("%s has a manifest of its own; clean it by itself, or give it first", dir)
		}
	}
	if p.Manifest == "" && !IsManifest(path) {
		return p.leftoversWith(nil)
	}
	data, err := p.readManifest()
	if err != nil {
		return nil, err
	}
	paths, err := p.leftoversWith(data)
	return append(paths, path), err
}

// leftoversWith takes the manifest of the kept data, or nil.
func (p Place) leftoversWith(data *manifest.Manifest) (all []string, err error) {
	var keptFiles ioengine.Batch
	if data != nil {
		keptFiles = ioengine.Batch{Count: data.TargetProcs(), Size: data.RegionBytes}
	}
	for index, dir := range p.targets() {
		paths, err := ioengine.Leftovers(dir, keptFiles)
		if isBesideManifest := index == 0 && p.Manifest == ""; err == nil && data != nil && !isBesideManifest {
			err = p.checkBelongTogether(data, index, paths)
		}
		if err != nil {
			return nil, err
		}
		all = append(all, paths...)
	}
	return all, nil
}

// checkBelongTogether keeps a wrong manifest from removing another run's data, and its own
// data from losing it. It takes the index of a target, and the paths that were found there.
func (p Place) checkBelongTogether(data *manifest.Manifest, index int, paths []string) error {
	dir := p.targets()[index]
	if len(paths) == 0 {
		return fmt.Errorf("%s has none of the data that %s describes; check that the storage is mounted, or remove the manifest if the data is gone", dir, p.ManifestPath())
	}
	readStart := p.startReader(data)
	isOther, err := data.IsOfOtherData(func(proc int, bytes int64) []byte {
		if proc/data.TargetProcs() != index {
			return nil
		}
		return readStart(proc, bytes)
	})
	if isOther {
		return fmt.Errorf("the files in %s do not hold the data that %s describes; check that they belong together, or remove them yourself", dir, p.ManifestPath())
	}
	return err
}
