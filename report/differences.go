package report

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// workload holds the settings that decide what a phase asks of the storage, by their names.
type workload map[string]string

const (
	// digestSuffix ends the name of a setting that identifies the contents behind another.
	digestSuffix = "_digest"
	// askedCopies tells distributions apart in results of the first release, which have no digests.
	askedCopies = "the share of copies asked for"
)

// workload returns the settings of the phase with that index, and those of the run that bear on it.
func (r *Result) workload(index int) workload {
	values := workload{
		"procs":                  fmt.Sprint(r.Settings.Procs),
		"ranks":                  fmt.Sprint(max(1, r.Settings.Ranks)),
		"targets":                fmt.Sprint(max(1, len(r.Targets))),
		"engine":                 r.Settings.Engine,
		"prefill":                r.Settings.Prefill,
		"direct":                 fmt.Sprint(r.Target != nil && r.Target.Direct),
		"verify":                 fmt.Sprint(r.Settings.Verify),
		"cross_read":             fmt.Sprint(r.Settings.CrossRead),
		"reused":                 fmt.Sprint(r.Settings.Reused),
		"the number of commands": fmt.Sprint(len(r.Commands)),
	}
	phase := &r.Phases[index]
	settings := phase.Settings
	// These two follow from the seed, so they differ between runs of the same workload.
	settings.NURandC = nil
	if settings.RW == "backup" {
		settings.Amount = 0
	}
	settings.ContentFormat = max(1, settings.ContentFormat) // A result leaves out format 1.
	// Going through JSON names each setting as the user sees it, and includes any that is added later.
	var fields map[string]json.RawMessage
	text, _ := json.Marshal(settings) // The settings hold nothing that JSON cannot.
	_ = json.Unmarshal(text, &fields)
	for name, value := range fields {
		values[name] = strings.Trim(string(value), `"`)
	}
	if phase.Content != nil {
		values[askedCopies] = fmt.Sprintf("%.4f%%", phase.Content.Asked.CopiesPct)
	}
	return values
}

// bothHave reports whether two workloads both have a setting.
func (w workload) bothHave(other workload, key string) bool {
	return w[key] != "" && other[key] != ""
}

// difference describes how two workloads differ in one setting. It returns "" if they do not.
// Where both have a digest for the setting, the digests decide, whatever the names are.
func (w workload) difference(other workload, key string) string {
	// A backup's "dist" only repeats the name of its tree.
	repeatsTree := key == "dist" && w["rw"] == "backup" && w.bothHave(other, "tree")
	if repeatsTree || strings.HasSuffix(key, digestSuffix) {
		return ""
	}
	digestKey := key + digestSuffix
	if key == "tree_dist" {
		digestKey = "dist" + digestSuffix
	}
	hasDigests := w.bothHave(other, digestKey)
	ours := w[key]
	theirs := other[key]
	switch {
	case hasDigests && w[digestKey] == other[digestKey]:
		return ""
	case hasDigests && ours == theirs:
		return fmt.Sprintf("%s is %s in both, but with other contents", key, ours)
	case ours == theirs || !w.canCompare(other, key):
		return ""
	}
	return fmt.Sprintf("%s is %s and %s", key, cmp.Or(ours, "unset"), cmp.Or(theirs, "unset"))
}

// canCompare is false for a setting that the first release did not record, and for one whose
// difference already shows in another.
func (w workload) canCompare(other workload, key string) bool {
	switch {
	case key == askedCopies:
		onlyNamesAgree := w["dist"] == other["dist"] && !w.bothHave(other, "dist"+digestSuffix)
		return onlyNamesAgree && w.bothHave(other, key)
	case strings.HasPrefix(key, "tree") || key == "mutations":
		return w.bothHave(other, "tree")
	}
	return true
}

// differencesFrom describes how the workloads of two results differ. It names each setting once,
// for the first phase in which it differs.
func (r *Result) differencesFrom(other *Result) (differences []string) {
	names := r.phaseNames()
	otherNames := other.phaseNames()
	isNamed := map[string]bool{}
	if !slices.Equal(names, otherNames) {
		differences = append(differences, "they have other phases")
	}
	for i, name := range names {
		j := slices.Index(otherNames, name)
		if j < 0 {
			continue
		}
		ours := r.workload(i)
		theirs := other.workload(j)
		either := maps.Clone(ours)
		maps.Copy(either, theirs)
		for _, key := range slices.Sorted(maps.Keys(either)) {
			if difference := ours.difference(theirs, key); difference != "" && !isNamed[key] {
				isNamed[key] = true
				differences = append(differences, difference)
			}
		}
	}
	return differences
}
