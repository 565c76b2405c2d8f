package retention

import (
	"errors"
	"fmt"
	"os"

	"dedisbench/bench/internal/execute"
	"dedisbench/bench/internal/kept"
	"dedisbench/bench/internal/manifest"
	"dedisbench/bench/internal/source"
	"dedisbench/bench/internal/wait"
	"dedisbench/internal/outfile"
)

// manifestPath returns where this rank would save a manifest, or "".
func manifestPath(setup execute.Setup) string {
	p := setup.Plan
	onlyReadsDevice := setup.Target.Place.IsDevice && !p.MayWrite()
	if !setup.Target.Exists() || p.Rank > 0 || p.Kept != nil || onlyReadsDevice {
		return ""
	}
	return kept.Place{Target: setup.Target.Info.Path, Manifest: p.Manifest}.ManifestPath()
}

// CheckManifestPath refuses a run whose manifest could not be saved.
func CheckManifestPath(setup execute.Setup) error {
	p := setup.Plan
	if !setup.Target.Exists() || !p.Keep || p.Rank > 0 || !p.MayWrite() {
		return nil
	}
	path := manifestPath(setup)
	if path == "" {
		setup.State.Warn("a device has no place for a manifest, so it cannot be verified later; give --manifest FILE")
		return nil
	}
	if kept.LacksNamedManifest(&p.Spec) {
		setup.State.Warn(fmt.Sprintf("--manifest %s does not exist, so this run reads no kept data: it fills its own, and saves that manifest", path))
	}
	_, err := outfile.Prepare(path, outfile.Of(manifest.Format()))
	return err
}

// DropForcedManifest empties the manifest that --force replaces. If it stayed until the end of
// the run, it would make the storage look corrupt after a crash.
func DropForcedManifest(setup execute.Setup) {
	if path := manifestPath(setup); setup.Plan.Force && kept.IsManifest(path) {
		_ = os.Truncate(path, 0) // If this fails, so will saving the new one, which is reported.
	}
}

// saveManifest reports whether the manifest is now where later commands look for it.
func (d *Data) saveManifest(records []*source.Record) bool {
	path := manifestPath(d.Setup)
	if path == "" {
		return false
	}
	written := d.Plan.ManifestOf(records)
	err := d.writeManifest(written, path)
	if err == nil {
		return true
	}
	loss := fmt.Errorf("the manifest was not saved (%w), so the kept data cannot be verified; give --manifest a path on another disk", err)
	if sparePath, errSpare := d.writeSpareManifest(written); errSpare == nil {
		loss = fmt.Errorf("the manifest was not saved in its place (%w), so it is in %s; give that as --manifest to verify the kept data", err, sparePath)
	}
	// A full disk has failed the run already, and the result keeps only the first error.
	if d.State.Result.Error != "" {
		d.State.Warn(loss.Error())
	}
	d.State.Fail(loss)
	return false
}

func (d *Data) writeManifest(written *manifest.Manifest, path string) error {
	write := func() error {
		file, err := outfile.Prepare(path, outfile.Of(manifest.Format()))
		if err != nil {
			return err
		}
		return file.Write(written.Write)
	}
	isOnTarget := d.Plan.Manifest == ""
	switch {
	case !isOnTarget:
		return write()
	case d.Target.IsStuck():
		return wait.ErrNoAnswer
	}
	return d.Target.Do(write)
}

// writeSpareManifest uses the directory for temporary files, which may lie on the target too.
func (d *Data) writeSpareManifest(written *manifest.Manifest) (string, error) {
	var path string
	err := wait.AtMost(d.Plan.StallTimeout, func() error {
		file, err := os.CreateTemp("", "dedisbench-*.manifest")
		if err != nil {
			return err
		}
		path = file.Name()
		writeErr := written.Write(file)
		if err := errors.Join(writeErr, file.Close()); err != nil {
			return errors.Join(err, os.Remove(path))
		}
		return nil
	})
	if err != nil {
		return "", err
	}
	return path, nil
}
