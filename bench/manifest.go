package bench

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"dedisbench/bench/internal/workload"
	"dedisbench/internal/envelope"
	"dedisbench/internal/outfile"
	"dedisbench/internal/units"
	"dedisbench/ioengine"
)

// ManifestName is that of the file, beside the data files, that says what they hold.
const ManifestName = "dedisbench.manifest"

// manifestPath returns "" for a device that was given none.
func manifestPath(target, given string) string {
	if info, err := os.Stat(target); given != "" || err != nil || !info.IsDir() {
		return given
	}
	return filepath.Join(target, ManifestName)
}

func isManifest(path string) bool { return outfile.Of(workload.ManifestFormat()).Holds(path) }

func readManifest(path string) (*workload.Manifest, error) {
	return envelope.ReadFile(path, workload.ReadManifest)
}

// adoptKept fits a run that only reads to the data of a manifest. It returns nil if there is none.
func (s *Spec) adoptKept() (*workload.Manifest, error) {
	writes := slices.ContainsFunc(s.Phases, func(p Phase) bool { return p.readPct() < 100 })
	if writes || s.Engine == ioengine.Null || s.Prefill != PrefillAuto && s.Prefill != PrefillNone {
		return nil, nil
	}
	kept, err := readManifest(manifestPath(s.Target, s.Manifest))
	_, errData := os.Stat(ioengine.DataFile(s.Target, 0))
	if errors.Is(err, fs.ErrNotExist) || errors.Is(errData, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	ranks := max(1, s.Ranks.Size)
	if kept.Procs%ranks != 0 || s.Procs != 1 && s.Procs*ranks != kept.Procs || s.FileSize != 0 && s.FileSize != kept.RegionBytes {
		return nil, fmt.Errorf("the kept data is %d x %s; leave out --procs and --file-size, and use a number of ranks that divides the files", kept.Procs, units.FormatSize(kept.RegionBytes))
	}
	s.Procs, s.FileSize, s.Prefill, s.Quick = kept.Procs/ranks, kept.RegionBytes, PrefillNone, false
	return kept, s.validate()
}

func (r *run) prepareManifest(target *ioengine.TargetInfo) (err error) {
	path := manifestPath(target.Path, r.plan.Manifest)
	switch r.plan.Keep = r.plan.Keep || r.plan.Manifest != ""; {
	case r.plan.rank > 0 || r.result.Settings.Reused || !r.plan.Keep || target.Kind == ioengine.Device && !r.plan.mayWrite():
	case path == "":
		r.warn("a device has no place for a manifest, so it cannot be verified later; give --manifest FILE")
	default:
		r.manifest, err = outfile.Prepare(path, outfile.Of(workload.ManifestFormat()))
	}
	return err
}

// dropStaleManifest removes one whose data is about to be replaced.
func (r *run) dropStaleManifest() {
	if path := manifestPath(r.plan.Target, r.plan.Manifest); r.target != nil && r.plan.rank == 0 && r.plan.mayWrite() && isManifest(path) {
		_ = os.Remove(path) // Saving the new one tells.
	}
}

func (r *run) manifestOfRun() *workload.Manifest {
	return &workload.Manifest{Seed: r.plan.Seed, Procs: r.plan.allProcs(), RegionBytes: r.grain.RegionBytes, Records: r.records}
}

func (r *run) saveManifest() {
	if r.manifest == nil {
		return
	}
	save := func() error { return r.manifest.Write(r.manifestOfRun().Write) }
	if r.plan.Manifest == "" {
		direct := save
		save = func() error { return r.onTarget(direct) }
	}
	if err := save(); err != nil {
		r.fail(fmt.Errorf("%w; the data is kept, but cannot be verified: give --manifest a path on another disk", err))
	}
}

// Leftovers returns the paths of all that runs have left in a directory, whether they kept
// it or were killed. It names only files that are known to be theirs.
func Leftovers(dir string) ([]string, error) {
	if info, err := os.Stat(dir); err != nil || !info.IsDir() {
		return nil, fmt.Errorf("%s is not a directory; give the one that a run used", dir)
	}
	path := filepath.Join(dir, ManifestName)
	if !isManifest(path) {
		return ioengine.Leftovers(dir, ioengine.Batch{})
	}
	kept, err := readManifest(path)
	if err != nil {
		return nil, err
	}
	paths, err := ioengine.Leftovers(dir, ioengine.Batch{Count: kept.Procs, Size: kept.RegionBytes})
	return append(paths, path), err
}
