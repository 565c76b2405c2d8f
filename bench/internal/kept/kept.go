// Package kept finds and checks the data that an earlier run left with --keep, and its manifest.
//
// Kept data is never overwritten. A run that only reads uses it, "dedisbench verify" checks it,
// and "dedisbench clean" removes it. Any other run on the same target is refused.
package kept

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/kballard/go-shellquote"

	"dedisbench/bench/internal/manifest"
	"dedisbench/internal/outfile"
	"dedisbench/internal/units"
	"dedisbench/ioengine"
)

// ManifestName names the file, beside the data files, that says what they hold.
const ManifestName = "dedisbench.manifest"

// Place is where kept data and its manifest are, or would be.
type Place struct {
	// Target is a directory or a block device.
	Target string
	// Others holds any further targets of the same run.
	Others []string
	// Manifest is the path that the user gave, or "".
	Manifest string
}

// ManifestPath returns "" for a device that was given none.
func (p Place) ManifestPath() string {
	if p.Manifest != "" {
		return p.Manifest
	}
	return p.defaultManifestPath()
}

func (p Place) defaultManifestPath() string {
	if !p.isDirectory() {
		return ""
	}
	return filepath.Join(p.Target, ManifestName)
}

func (p Place) isDirectory() bool {
	info, err := os.Stat(p.Target)
	return err == nil && info.IsDir()
}

// CleanCommand returns the command line that removes the data.
func (p Place) CleanCommand() string {
	words := append([]string{"dedisbench", "clean"}, p.targets()...)
	if p.Manifest != "" {
		words = append(words, "--manifest", p.Manifest)
	}
	return shellquote.Join(words...)
}

func (p Place) targets() []string { return append([]string{p.Target}, p.Others...) }

// readManifest refuses one that is for another number of targets.
func (p Place) readManifest() (*manifest.Manifest, error) {
	data, err := manifest.ReadFile(p.ManifestPath())
	if err == nil && data.OtherTargets != len(p.Others) {
		return nil, fmt.Errorf("%s describes data on %s, not on %d; give those of the run that kept it, in the same order",
			p.ManifestPath(), units.FormatCountOf(uint64(1+data.OtherTargets), "target"), 1+len(p.Others))
	}
	return data, err
}

// locate returns the file or the device that has a process's region, and where that starts.
func (p Place) locate(data *manifest.Manifest, proc int) (path string, offset int64) {
	target := p.targets()[proc/data.TargetProcs()]
	region := proc % data.TargetProcs()
	if p.isDirectory() {
		return ioengine.DataFile(target, region), 0
	}
	return target, data.Offset + int64(region)*data.RegionBytes
}

func (p Place) errNoManifest() error {
	if p.Manifest != "" {
		return fmt.Errorf("--manifest %s does not exist or is empty, so what %s holds is unknown; check the path", p.Manifest, p.Target)
	}
	return fmt.Errorf("%s has no manifest; check that it is mounted and that a run with --keep used it, or give that run's --manifest", p.Target)
}

// startReader reads the start of a region. It leaves errors to the run that follows.
func (p Place) startReader(data *manifest.Manifest) manifest.ReadStart {
	return func(proc int, bytes int64) []byte {
		path, offset := p.locate(data, proc)
		file, err := os.Open(path)
		if err != nil {
			return nil
		}
		defer file.Close()
		start := make([]byte, bytes)
		length, _ := io.ReadFull(io.NewSectionReader(file, offset, bytes), start)
		return start[:length]
	}
}

// IsManifest reports whether the file at a path begins as a manifest does.
func IsManifest(path string) bool { return outfile.Of(manifest.Format()).Holds(path) }

// isAbsent is also true of the empty file that mktemp makes for an output. Under the default name,
// an empty file is a damaged manifest.
func isAbsent(path string) bool {
	info, err := os.Stat(path)
	if err != nil {
		return errors.Is(err, fs.ErrNotExist)
	}
	return info.Mode().IsRegular() && info.Size() == 0 && filepath.Base(path) != ManifestName
}
