package kept

import (
	"fmt"
	"os"

	"dedisbench/bench/internal/manifest"
)

// files are some of the data files that a manifest describes. A device has none.
type files struct {
	place Place
	data  *manifest.Manifest
	paths []string
}

func newFiles(place Place, data *manifest.Manifest, firstProc, procs int) *files {
	f := &files{place: place, data: data}
	if place.isDirectory() {
		for i := range procs {
			path, _ := place.locate(data, firstProc+i)
			f.paths = append(f.paths, path)
		}
	}
	return f
}

func (f *files) checkPresent() error {
	var missing []string
	for _, path := range f.paths {
		if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
			missing = append(missing, path)
		}
	}
	switch len(missing) {
	case 0:
		return nil
	case f.data.Procs:
		return fmt.Errorf("the data that %s describes is missing from %s; check that the storage is mounted, or remove the manifest if the data is gone",
			f.place.ManifestPath(), f.place.Target)
	}
	return fmt.Errorf("the kept data no longer matches %s: %d of %d files are missing, the first being %s; restore them, or remove the rest with %q",
		f.place.ManifestPath(), len(missing), f.data.Procs, missing[0], f.place.CleanCommand())
}

// describeResized returns "" if all files have their size.
func (f *files) describeResized() string {
	for _, path := range f.paths {
		if info, err := os.Stat(path); err == nil && info.Size() != f.data.RegionBytes {
			return fmt.Sprintf("the kept data no longer matches %s: %s has %d bytes in place of %d",
				f.place.ManifestPath(), path, info.Size(), f.data.RegionBytes)
		}
	}
	return ""
}
