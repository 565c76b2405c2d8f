package bench

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"dedisbench/bench/internal/workload"
	"dedisbench/internal/units"
	"dedisbench/ioengine"
)

// onlyReads reports whether the run would use kept data, if there is any.
func (s *Spec) onlyReads() bool {
	writes := slices.ContainsFunc(s.Phases, func(p Phase) bool { return p.readPct() < 100 })
	return !writes && (s.Prefill == PrefillAuto || s.Prefill == PrefillNone)
}

// findKept returns the manifest of the data that this run reads, and fits the spec to it.
// It returns nil if the run makes its own data.
func (r *run) findKept(spec *Spec) (*workload.Manifest, error) {
	if spec.Engine == ioengine.Null {
		return nil, nil
	}
	path := manifestPath(spec.Target, spec.Manifest)
	if !spec.onlyReads() || isAbsent(path) {
		return nil, spec.checkFreshData()
	}
	kept, err := readManifest(path)
	if err != nil {
		return nil, err
	}
	if err := spec.fitTo(kept); err != nil {
		return nil, err
	}
	files := keptFiles{dir: spec.Target, manifest: spec.Manifest, first: spec.Ranks.Rank * spec.Procs, count: spec.Procs, kept: kept}
	if err := files.checkPresent(); err != nil {
		return nil, err
	}
	if resized := files.describeResized(); resized != "" {
		return nil, fmt.Errorf("%s; \"dedisbench verify\" tells what is lost", resized)
	}
	hasShrunk, err := r.recoverShrink(spec, kept)
	if hasShrunk && spec.Ranks.Size > 1 {
		return nil, errors.New("the kept data is from a quick look that shrank its data set, which ranks cannot read; leave out --rendezvous")
	}
	return kept, err
}

func (s *Spec) fitTo(kept *workload.Manifest) error {
	ranks := max(1, s.Ranks.Size)
	if kept.Procs%ranks != 0 || s.Procs != 1 && s.Procs*ranks != kept.Procs || s.FileSize != 0 && s.FileSize != kept.RegionBytes {
		return fmt.Errorf("the kept data is %d x %s; leave out --procs and --file-size, and use a number of ranks that divides the files", kept.Procs, units.FormatSize(kept.RegionBytes))
	}
	s.Procs = kept.Procs / ranks
	s.FileSize = kept.RegionBytes
	s.Prefill = PrefillNone
	s.Quick = false
	return s.validate()
}

// checkFreshData refuses a run without kept data that needs some, or that would replace
// the data of a manifest.
func (s *Spec) checkFreshData() error {
	switch {
	case !s.mayWrite() && s.Manifest != "":
		return errNoManifest(s.Target, s.Manifest)
	case !s.mayWrite() && (s.Verify || s.CrossRead):
		return fmt.Errorf("nothing could be verified: this run writes nothing, and %s has no manifest; give the --manifest of the run that kept the data, or leave out --prefill none", s.Target)
	case isManifest(s.Manifest) && !s.Force && !isManifest(manifestPath(s.Target, "")):
		return fmt.Errorf("%s is the manifest of data that an earlier run kept, which could not be verified without it; choose another path, or remove it together with its data", s.Manifest)
	case !isManifest(manifestPath(s.Target, "")):
		return nil
	case s.lacksNamedManifest():
		return errNoManifest(s.Target, s.Manifest)
	}
	if _, err := os.Lstat(ioengine.DataFile(s.Target, 0)); err != nil {
		return fmt.Errorf("%s has the manifest of kept data, and %s is missing; restore it, or remove what is left with \"dedisbench clean %[1]s\"", s.Target, ioengine.DataFile(s.Target, 0))
	}
	return fmt.Errorf("%s holds the data that an earlier run kept, which is never overwritten; read it with --rw read and no prefill, or remove it with \"dedisbench clean %[1]s\"", s.Target)
}

// lacksNamedManifest reports whether the run was probably meant to read kept data, under a
// mistyped --manifest.
func (s *Spec) lacksNamedManifest() bool {
	return s.onlyReads() && s.Manifest != "" && isAbsent(s.Manifest)
}

// explainOccupied puts the likely cause first, where a target that holds data was refused.
// The usual advice, to overwrite or remove that data, would destroy what was to be read.
func (s *Spec) explainOccupied(err error) error {
	if s.lacksNamedManifest() && (errors.Is(err, ioengine.ErrExists) || errors.Is(err, ioengine.ErrNotBlank)) {
		return errNoManifest(s.Target, s.Manifest)
	}
	if s.onlyReads() && errors.Is(err, ioengine.ErrNotBlank) {
		return fmt.Errorf("to read kept data give its --manifest, and to read any other give --prefill none; else the run fills the device first, and %w", err)
	}
	return err
}

func errNoManifest(target, given string) error {
	if given != "" {
		return fmt.Errorf("--manifest %s does not exist or is empty, so what %s holds is unknown; check the path", given, target)
	}
	return fmt.Errorf("%s has no manifest; check that it is mounted and that a run with --keep used it, or give that run's --manifest", target)
}

// keptFiles are some of the data files that a manifest describes. A device has none.
type keptFiles struct {
	// manifest is the one that the user named, or "".
	dir, manifest string
	first, count  int
	kept          *workload.Manifest
}

func (k keptFiles) paths() (paths []string) {
	if !isDirectory(k.dir) {
		return nil
	}
	for proc := range k.count {
		paths = append(paths, ioengine.DataFile(k.dir, k.first+proc))
	}
	return paths
}

func (k keptFiles) checkPresent() error {
	missing := slices.DeleteFunc(k.paths(), func(path string) bool {
		info, err := os.Stat(path)
		return err == nil && info.Mode().IsRegular()
	})
	manifest := manifestPath(k.dir, k.manifest)
	switch len(missing) {
	case 0:
		return nil
	case k.kept.Procs:
		return fmt.Errorf("the data that %s describes is missing from %s; check that the storage is mounted, or remove the manifest if the data is gone", manifest, k.dir)
	}
	return fmt.Errorf("the kept data no longer matches %s: %d of %d files are missing, the first being %s; restore them, or remove the rest with %q",
		manifest, len(missing), k.kept.Procs, missing[0], cleanCommand(k.dir, k.manifest))
}

// describeResized returns "" if all files have their size.
func (k keptFiles) describeResized() string {
	for _, path := range k.paths() {
		if info, err := os.Stat(path); err == nil && info.Size() != k.kept.RegionBytes {
			return fmt.Sprintf("the kept data no longer matches %s: %s has %d bytes in place of %d", manifestPath(k.dir, k.manifest), path, info.Size(), k.kept.RegionBytes)
		}
	}
	return ""
}

// recoverShrink corrects a manifest that the first release wrote for a slow quick look.
func (r *run) recoverShrink(spec *Spec, kept *workload.Manifest) (bool, error) {
	var hasShrunk bool
	answered, err := inTime(spec.StallTimeout, func() (err error) {
		hasShrunk, err = kept.RecoverShrink(regionReader(spec.Target, kept))
		return err
	})
	if !answered {
		return false, fmt.Errorf("%s: %w; check it and the kernel's log, or raise --stall-timeout", spec.Target, err)
	}
	if err != nil {
		return false, fmt.Errorf("the data in %s cannot be checked: %w; repeat the run in another directory, and verify that", spec.Target, err)
	}
	if hasShrunk {
		r.warn("the kept data is from a quick look of the first release, whose later phases used only the start of each file; it is checked as they wrote it")
	}
	return hasShrunk, nil
}

func regionReader(target string, kept *workload.Manifest) workload.ReadStart {
	return func(proc int, bytes int64) []byte { return readRegionStart(target, kept, proc, bytes) }
}

// readRegionStart returns what it could read. The run that follows reports any error.
func readRegionStart(target string, kept *workload.Manifest, proc int, bytes int64) []byte {
	path := target
	offset := int64(proc) * kept.RegionBytes
	if isDirectory(target) {
		path = ioengine.DataFile(target, proc)
		offset = 0
	}
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer file.Close()
	data := make([]byte, bytes)
	n, _ := io.ReadFull(io.NewSectionReader(file, offset, bytes), data)
	return data[:n]
}
