package bench

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/kballard/go-shellquote"

	"dedisbench/bench/internal/workload"
	"dedisbench/internal/envelope"
	"dedisbench/internal/outfile"
)

// ManifestName is that of the file, beside the data files, that says what they hold.
const ManifestName = "dedisbench.manifest"

// manifestPath returns "" for a device that was given none.
func manifestPath(target, given string) string {
	if given != "" || !isDirectory(target) {
		return given
	}
	return filepath.Join(target, ManifestName)
}

func isDirectory(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// isAbsent also takes the empty file that mktemp makes for an output. Under the default
// name, an empty file is a damaged manifest.
func isAbsent(path string) bool {
	info, err := os.Stat(path)
	isPlaceholder := err == nil && info.Mode().IsRegular() && info.Size() == 0 && filepath.Base(path) != ManifestName
	return errors.Is(err, fs.ErrNotExist) || isPlaceholder
}

func manifestFormat() outfile.Format { return outfile.Of(workload.ManifestFormat()) }

func isManifest(path string) bool { return manifestFormat().Holds(path) }

func readManifest(path string) (*workload.Manifest, error) {
	return envelope.ReadFile(path, workload.ReadManifest)
}

// cleanCommand returns the command that removes kept data. manifest may be "".
func cleanCommand(dir, manifest string) string {
	if manifest == "" {
		return shellquote.Join("dedisbench", "clean", dir)
	}
	return shellquote.Join("dedisbench", "clean", dir, "--manifest", manifest)
}

// ownManifest returns where this rank would save a manifest, or "".
func (r *run) ownManifest() string {
	readsADevice := r.place.IsDevice && !r.plan.mayWrite()
	if r.target == nil || r.plan.rank > 0 || r.result.Settings.Reused || readsADevice {
		return ""
	}
	return manifestPath(r.result.Target.Path, r.plan.Manifest)
}

// checkManifestPath refuses a run whose manifest could not be saved.
func (r *run) checkManifestPath() error {
	path := r.ownManifest()
	switch {
	case !r.plan.Keep || r.plan.rank > 0 || !r.plan.mayWrite():
		return nil
	case path == "":
		r.warn("a device has no place for a manifest, so it cannot be verified later; give --manifest FILE")
		return nil
	case r.plan.lacksNamedManifest():
		r.warn(fmt.Sprintf("--manifest %s does not exist, so this run reads no kept data: it fills its own, and saves that manifest", path))
	}
	_, err := outfile.Prepare(path, manifestFormat())
	return err
}

// dropForcedManifest empties the manifest that --force replaces. Left in place until the
// end, it would make the storage look corrupt after a crash.
func (r *run) dropForcedManifest() {
	if path := r.ownManifest(); r.plan.Force && isManifest(path) {
		_ = os.Truncate(path, 0) // Saving the new one tells. An empty file counts as absent.
	}
}

func (r *run) manifestOfRun() *workload.Manifest {
	return &workload.Manifest{Seed: r.plan.Seed, Procs: r.plan.allProcs(), RegionBytes: r.grain.RegionBytes, Records: r.records}
}

// saveManifest reports whether the manifest is where later commands look for it.
func (r *run) saveManifest() bool {
	path := r.ownManifest()
	if path == "" {
		return false
	}
	err := r.writeManifest(path)
	if err == nil {
		return true
	}
	loss := fmt.Errorf("the manifest was not saved (%w), so the kept data cannot be verified; give --manifest a path on another disk", err)
	if spare, errSpare := r.writeSpareManifest(); errSpare == nil {
		loss = fmt.Errorf("the manifest was not saved in its place (%w), so it is in %s; give that as --manifest to verify the kept data", err, spare)
	}
	// A full disk has failed the run already, and only the first error is shown.
	if r.result.Error != "" {
		r.warn(loss.Error())
	}
	r.fail(loss)
	return false
}

func (r *run) writeManifest(path string) error {
	write := func() error {
		file, err := outfile.Prepare(path, manifestFormat())
		if err != nil {
			return err
		}
		return file.Write(r.manifestOfRun().Write)
	}
	switch {
	case r.plan.Manifest != "":
		return write()
	case r.isStuck:
		return errNoAnswer
	}
	return r.onTarget(write)
}

// writeSpareManifest uses the folder for temporary files, and returns the path.
func (r *run) writeSpareManifest() (string, error) {
	var path string
	answered, err := inTime(r.plan.StallTimeout, func() error {
		file, err := os.CreateTemp("", "dedisbench-*.manifest")
		if err != nil {
			return err
		}
		path = file.Name()
		if err := errors.Join(r.manifestOfRun().Write(file), file.Close()); err != nil {
			return errors.Join(err, os.Remove(path))
		}
		return nil
	})
	if !answered {
		return "", err
	}
	return path, err
}
