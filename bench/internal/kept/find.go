package kept

import (
	"errors"
	"fmt"
	"os"

	"dedisbench/bench/internal/blockmap"
	"dedisbench/bench/internal/manifest"
	"dedisbench/bench/internal/plan"
	"dedisbench/bench/internal/runstate"
	"dedisbench/bench/internal/wait"
	"dedisbench/ioengine"
)

func placeOf(spec *plan.Spec) Place {
	return Place{Target: spec.Target, Others: spec.OtherTargets, Manifest: spec.Manifest}
}

// Find returns the manifest of the kept data that a run will read, and the spec fitted to it. If
// the run makes its own data, it returns nil and the spec as it is.
func Find(spec plan.Spec, state *runstate.State) (*manifest.Manifest, plan.Spec, error) {
	if spec.Engine == ioengine.Null {
		return nil, spec, nil
	}
	place := placeOf(&spec)
	if !plan.OnlyReads(&spec) || isAbsent(place.ManifestPath()) {
		return nil, spec, checkFreshData(&spec)
	}
	data, err := place.readManifest()
	if err != nil {
		return nil, spec, err
	}
	if spec, err = plan.FitToKept(spec, data); err != nil {
		return nil, spec, err
	}
	return data, spec, checkReadable(&spec, data, state)
}

// checkReadable looks at the files of this rank.
func checkReadable(spec *plan.Spec, data *manifest.Manifest, state *runstate.State) error {
	files := newFiles(placeOf(spec), data, spec.Ranks.Rank*spec.Procs, spec.Procs)
	if err := files.checkPresent(); err != nil {
		return err
	}
	if resized := files.describeResized(); resized != "" {
		return fmt.Errorf("%s; \"dedisbench verify\" tells what is lost", resized)
	}
	if err := checkOrder(spec, data); err != nil {
		return err
	}
	hasShrunk, err := recoverShrink(spec, data, state)
	if hasShrunk && spec.Ranks.Size > 1 {
		return errors.New("the kept data is from a quick look that shrank its data set, which ranks cannot read; leave out --rendezvous")
	}
	return err
}

// FindToVerify returns the manifest of kept data. Files of the wrong size only get a warning, as
// verifying them tells what is lost.
func FindToVerify(spec *plan.Spec, state *runstate.State) (*manifest.Manifest, error) {
	place := placeOf(spec)
	if isAbsent(place.ManifestPath()) {
		return nil, place.errNoManifest()
	}
	data, err := place.readManifest()
	if err != nil {
		return nil, err
	}
	files := newFiles(place, data, 0, data.Procs)
	if err := files.checkPresent(); err != nil {
		return nil, err
	}
	if data.Grain().Piece < blockmap.MinPiece {
		return nil, fmt.Errorf("the run that kept %s wrote nothing, so there is nothing to verify", spec.Target)
	}
	if resized := files.describeResized(); resized != "" {
		state.Warn(resized)
	}
	if err := checkOrder(spec, data); err != nil {
		return nil, err
	}
	_, err = recoverShrink(spec, data, state)
	return data, err
}

// checkOrder refuses targets that have changed places, as devices do at a reboot. They would look corrupt.
func checkOrder(spec *plan.Spec, data *manifest.Manifest) error {
	if data.OtherTargets == 0 {
		return nil
	}
	place := placeOf(spec)
	err := wait.AtMost(spec.StallTimeout, func() error {
		for given, path := range place.targets() {
			own, err := data.PlaceOfTarget(given, place.startReader(data))
			if err != nil {
				return err
			}
			if own != given {
				return fmt.Errorf("%s is given as target %d, and holds the data of target %d; give the targets in the order of the run that kept them", path, given+1, own+1)
			}
		}
		return nil
	})
	if errors.Is(err, wait.ErrNoAnswer) {
		return fmt.Errorf("%w; check the targets and the kernel's log, or raise --stall-timeout", err)
	}
	return err
}

// recoverShrink corrects a manifest that the first release wrote for a slow quick look.
func recoverShrink(spec *plan.Spec, data *manifest.Manifest, state *runstate.State) (bool, error) {
	var hasShrunk bool
	readStart := placeOf(spec).startReader(data)
	err := wait.AtMost(spec.StallTimeout, func() (err error) {
		hasShrunk, err = data.RecoverShrink(readStart)
		return err
	})
	switch {
	case errors.Is(err, wait.ErrNoAnswer):
		return false, fmt.Errorf("%s: %w; check it and the kernel's log, or raise --stall-timeout", spec.Target, err)
	case err != nil:
		return false, fmt.Errorf("the data in %s cannot be checked: %w; repeat the run in another directory, and verify that", spec.Target, err)
	case hasShrunk:
		state.Warn("the kept data is from a quick look of the first release, whose later phases used only the start of each file; it is checked as they wrote it")
	}
	return hasShrunk, nil
}

// checkFreshData is for a run that reads no kept data. It refuses one that needs some, and one that
// would replace kept data or its manifest.
func checkFreshData(spec *plan.Spec) error {
	place := placeOf(spec)
	writesNothing := !plan.MayWrite(spec)
	if writesNothing && spec.Manifest != "" {
		return place.errNoManifest()
	}
	if writesNothing && (spec.Verify || spec.CrossRead) {
		return fmt.Errorf("nothing could be verified: this run writes nothing, and %s has no manifest; give the --manifest of the run that kept the data, or leave out --prefill none", spec.Target)
	}
	if IsManifest(place.defaultManifestPath()) {
		return errHoldsKeptData(spec)
	}
	for _, other := range spec.OtherTargets {
		if own := (Place{Target: other}); IsManifest(own.defaultManifestPath()) {
			return fmt.Errorf("%s holds the data that an earlier run kept, which is never overwritten; give that run's targets in its order to read it, or remove it with \"%s\"", other, own.CleanCommand())
		}
	}
	if IsManifest(spec.Manifest) && !spec.Force {
		return fmt.Errorf("%s is the manifest of data that an earlier run kept, which could not be verified without it; choose another path, or remove it together with its data", spec.Manifest)
	}
	return nil
}

// errHoldsKeptData refuses a directory that has a manifest of its own.
func errHoldsKeptData(spec *plan.Spec) error {
	if LacksNamedManifest(spec) {
		return placeOf(spec).errNoManifest()
	}
	clean := Place{Target: spec.Target, Others: spec.OtherTargets}.CleanCommand()
	firstFile := ioengine.DataFile(spec.Target, 0)
	if _, err := os.Lstat(firstFile); err != nil {
		return fmt.Errorf("%s has the manifest of kept data, and %s is missing; restore it, or remove what is left with \"%s\"", spec.Target, firstFile, clean)
	}
	return fmt.Errorf("%s holds the data that an earlier run kept, which is never overwritten; read it with --rw read and no prefill, or remove it with \"%s\"", spec.Target, clean)
}

// LacksNamedManifest reports whether a run was probably meant to read kept data, under a
// mistyped --manifest.
func LacksNamedManifest(spec *plan.Spec) bool {
	return plan.OnlyReads(spec) && spec.Manifest != "" && isAbsent(spec.Manifest)
}

// ExplainOccupied puts the likely cause first, where a target that holds data was refused.
// The usual advice, to overwrite or remove that data, would destroy what was to be read.
func ExplainOccupied(spec *plan.Spec, err error) error {
	isNotBlank := errors.Is(err, ioengine.ErrNotBlank)
	if LacksNamedManifest(spec) && (isNotBlank || errors.Is(err, ioengine.ErrExists)) {
		return placeOf(spec).errNoManifest()
	}
	if plan.OnlyReads(spec) && isNotBlank {
		return fmt.Errorf("to read kept data give its --manifest, and to read any other give --prefill none; else the run fills the device first, and %w", err)
	}
	return err
}
