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

const digestSuffix = "_digest"

func (r *Result) workload(index int) workload {
	phase := &r.Phases[index]
	settings := phase.Settings
	// These follow from the seed, which is drawn.
	settings.NURandC = nil
	if settings.RW == "backup" {
		settings.Amount = 0
	}
	var fields map[string]json.RawMessage
	text, _ := json.Marshal(settings) // It was JSON before, or will be.
	_ = json.Unmarshal(text, &fields)
	s := &r.Settings
	values := workload{
		"procs": fmt.Sprint(s.Procs), "ranks": fmt.Sprint(max(1, s.Ranks)), "engine": s.Engine, "prefill": s.Prefill, "direct": fmt.Sprint(r.Target != nil && r.Target.Direct),
		"verify": fmt.Sprint(s.Verify), "cross_read": fmt.Sprint(s.CrossRead), "reused": fmt.Sprint(s.Reused), "the number of commands": fmt.Sprint(len(r.Commands)),
	}
	for name, value := range fields {
		values[name] = strings.Trim(string(value), `"`)
	}
	if phase.Content != nil {
		values[askedCopies] = fmt.Sprintf("%.4f%%", phase.Content.Asked.CopiesPct)
	}
	return values
}

// askedCopies tells distributions apart in results that have no digests.
const askedCopies = "the share of copies asked for"

// difference describes that in one setting, or returns "".
func (w workload) difference(other workload, key string) string {
	ours := w[key]
	theirs := other[key]
	digestKey := key + digestSuffix
	if key == "tree_dist" {
		digestKey = "dist" + digestSuffix
	}
	hasDigests := w[digestKey] != "" && other[digestKey] != ""
	// A backup's "dist" only repeats the name of its tree.
	repeatsTree := key == "dist" && w["rw"] == "backup" && w["tree"] != "" && other["tree"] != ""
	switch {
	case strings.HasSuffix(key, digestSuffix) || repeatsTree:
		return ""
	case hasDigests && w[digestKey] == other[digestKey]:
		return ""
	case hasDigests && ours == theirs:
		return fmt.Sprintf("%s is %s in both, but with other contents", key, ours)
	case ours == theirs || !w.canCompare(other, key):
		return ""
	}
	return fmt.Sprintf("%s is %s and %s", key, cmp.Or(ours, "unset"), cmp.Or(theirs, "unset"))
}

// canCompare is false for what the first release did not record, and for what another
// setting tells better.
func (w workload) canCompare(other workload, key string) bool {
	switch {
	case key == askedCopies:
		lacksDigest := w["dist_digest"] == "" || other["dist_digest"] == ""
		return lacksDigest && w["dist"] == other["dist"] && w[key] != "" && other[key] != ""
	case strings.HasPrefix(key, "tree") || key == "mutations":
		return w["tree"] != "" && other["tree"] != ""
	}
	return true
}

func (r *Result) differencesFrom(other *Result) (differences []string) {
	names := r.phaseNames()
	otherNames := other.phaseNames()
	told := map[string]bool{}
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
			if difference := ours.difference(theirs, key); difference != "" && !told[key] {
				told[key] = true
				differences = append(differences, difference)
			}
		}
	}
	return differences
}
