package config

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"dedisbench/bench"
	"dedisbench/contentdist"
	"dedisbench/distributions"
	"dedisbench/fstree"
	"dedisbench/internal/cli"
	"dedisbench/internal/command"
	"dedisbench/internal/units"
	"dedisbench/ioengine"
	"dedisbench/loadctl"
)

// These functions check a value's form. Package bench checks its meaning, for
// Go callers too.

func parseText[Text ~string](text string) (Text, error) {
	if text == "" {
		return "", errors.New("the value is empty; give one, or leave the setting out")
	}
	return Text(text), nil
}

func parseSuite(text string) (bool, error) {
	if !strings.EqualFold(text, "paper") {
		return false, fmt.Errorf("%.40q is no suite; the only one is paper", text)
	}
	return true, nil
}

// parseDirect also takes true and false, which YAML tools make of on and off.
func parseDirect(text string) (ioengine.DirectMode, error) {
	isOn, err := units.ParseSwitch(text)
	if err != nil {
		return cli.ParseChoice[ioengine.DirectMode](text)
	}
	if isOn {
		return ioengine.DirectOn, nil
	}
	return ioengine.DirectOff, nil
}

func parsePositiveCount(text string) (uint64, error) { return aboveZero(units.ParseCount(text)) }

func parsePositiveInt(text string) (int, error) { return aboveZero(units.ParseInt(text)) }

func parseOptionalCount(text string) (*uint64, error) {
	count, err := units.ParseCount(text)
	return &count, err
}

func parseRate(text string) (loadctl.Rate, error) {
	rate, err := units.ParseNumber(text)
	if err != nil || rate <= 0 {
		return 0, fmt.Errorf("%.40q is not a rate; give a number above zero, or leave it out for a stress load", text)
	}
	return loadctl.Rate(rate), nil
}

// parseSteps reads the rates of a sweep, such as "500,2000,90%".
func parseSteps(text string) (steps []bench.Step, err error) {
	for part := range strings.SplitSeq(text, ",") {
		number, isShare := strings.CutSuffix(strings.TrimSpace(part), "%")
		value, err := parseRate(number)
		// A leading zero betrays a thousands separator: "2,050" does not mean the rates 2 and 50.
		hasLeadingZero := len(number) > 1 && number[0] == '0' && number[1] != '.'
		if err != nil || hasLeadingZero {
			return nil, fmt.Errorf("%.40q is not a rate; list numbers above zero or shares of the peak, as in 500,2000,90%%", part)
		}
		if isShare {
			steps = append(steps, bench.Step{PeakPct: float64(value)})
		} else {
			steps = append(steps, bench.Step{Rate: value})
		}
	}
	return steps, nil
}

func parseSize(text string) (int64, error) { return aboveZero(units.ParseSize(text)) }

// setBlockSize reads one size, or a list such as "4k/70:64k/30". Sizes without a percentage share what is left.
func setBlockSize(phase *bench.Phase, text string) error {
	var sizes []bench.SizeShare
	var withoutShare []int
	leftPct := 100.0
	for part := range strings.SplitSeq(text, ":") {
		bytes, pct, _ := strings.Cut(part, "/")
		var size bench.SizeShare
		var errSize, errPct error
		size.Bytes, errSize = parseSize(bytes)
		if strings.TrimSpace(pct) == "" {
			withoutShare = append(withoutShare, len(sizes))
		} else {
			size.Pct, errPct = units.ParsePercent(pct)
		}
		if err := cmp.Or(errSize, errPct); err != nil {
			return err
		}
		leftPct -= size.Pct
		sizes = append(sizes, size)
	}
	for _, index := range withoutShare {
		sizes[index].Pct = leftPct / float64(len(withoutShare))
	}
	phase.BlockSize = sizes[0].Bytes
	if len(sizes) > 1 || sizes[0].Pct != 100 {
		phase.Sizes = sizes
	}
	return nil
}

func parseSpeed(text string) (float64, error) {
	if strings.EqualFold(text, "max") {
		return math.Inf(1), nil
	}
	speed, err := units.ParseNumber(strings.TrimSuffix(text, "x"))
	if err != nil || speed <= 0 {
		return 0, fmt.Errorf("%.40q is not a speed; give a factor above zero, such as 0.5 or 10, or max", text)
	}
	return speed, nil
}

func isTracePath(text string) bool { return !isNone(text) && text != "-" }

func parseDuration(text string) (time.Duration, error) { return aboveZero(units.ParseDuration(text)) }

// aboveZero refuses zero, which in a spec means that nothing was given.
func aboveZero[Number ~int | ~int64 | ~uint64](value Number, err error) (Number, error) {
	if err == nil && value == 0 {
		return 0, errors.New("it cannot be zero; give more, or leave the setting out")
	}
	return value, err
}

func isNone(text string) bool { return strings.EqualFold(text, "none") }

// orNone reads "none" as the zero value, so that a flag or a phase can undo a setting of the file.
func orNone[Value any](parse func(string) (Value, error)) func(string) (Value, error) {
	return func(text string) (value Value, err error) {
		if isNone(text) {
			return value, nil
		}
		return parse(text)
	}
}

func setDist(phase *bench.Phase, text string) (err error) {
	phase.Dist, err = distributions.Load(text)
	phase.DistName = text
	if !isDistPath(text) {
		phase.DistName = strings.ToLower(text)
	}
	return err
}

func isBuiltIn(list []distributions.BuiltIn, text string) bool {
	return slices.ContainsFunc(list, func(b distributions.BuiltIn) bool { return strings.EqualFold(b.Name, text) })
}

func isDistPath(text string) bool { return !isBuiltIn(distributions.List(), text) }

func setDupPct(phase *bench.Phase, text string) error {
	percent, err := units.ParsePercent(text)
	if err != nil {
		return err
	}
	phase.Dist, err = contentdist.WithCopies(percent)
	phase.DistName = fmt.Sprintf("%v%% copies", percent)
	return err
}

func setDedupRatio(phase *bench.Phase, text string) error {
	ratio, err := units.ParseRatio(text)
	if err != nil {
		return err
	}
	phase.Dist, err = contentdist.WithDedupRatio(ratio)
	phase.DistName = fmt.Sprintf("dedup ratio %v", ratio)
	return err
}

func isTwinPath(text string) bool {
	return !isNone(text) && !isBuiltIn(distributions.ListTwins(), text)
}

func isProfilePath(text string) bool {
	return !isNone(text) && !isBuiltIn(distributions.ListProfiles(), text)
}

func setTree(run *Run, path string) (err error) {
	run.Spec.Tree.Base, err = fstree.ReadFile(path)
	run.Spec.Tree.Name = path
	return err
}

func setTreeModel(run *Run, text string) (err error) {
	run.Spec.Tree.Model, err = fstree.LoadModel(text)
	run.Spec.Tree.ModelName = text
	if !isTreeModelPath(text) {
		run.Spec.Tree.ModelName = strings.ToLower(text)
	}
	return err
}

func isTreeModelPath(text string) bool {
	return !slices.ContainsFunc(fstree.ListModels(), func(b fstree.BuiltIn) bool { return strings.EqualFold(b.Name, text) })
}

func setProbe(run *Run, text string) (err error) {
	run.Spec.Probe, err = orNone(command.Split)(text)
	run.Spec.NoProbe = run.Spec.Probe == nil
	return err
}
