package fiojob

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
)

// entry is one line of the YAML. The text is written line by line, so that each line keeps its origin.
type entry struct {
	key string
	// value is in YAML's syntax. It is "" if a list follows.
	value string
	// origin is the place and the key in the job file. Unless isFromKey, it names only the section.
	origin    string
	isFromKey bool
	// job is the title of the job that the entry was made for.
	job string
	// paths are the targets in the value.
	paths []string
}

// quote makes a text of the user's into a single value of YAML, whatever it holds.
func quote(text string) string {
	const plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_./-"
	if strings.Trim(text, plain) == "" && !strings.HasPrefix(text, "-") && !strings.EqualFold(text, "null") {
		return text
	}
	// YAML has all the escapes that Go writes.
	return strconv.Quote(text)
}

type document struct {
	text  strings.Builder
	lines []entry
}

func (d *document) add(indent string, entries ...entry) {
	for _, e := range entries {
		d.text.WriteString(strings.TrimSuffix(indent+e.key+": "+e.value, " ") + "\n")
		d.lines = append(d.lines, e)
	}
}

// addItem adds the entries as one item of a list.
func (d *document) addItem(indent string, entries []entry) {
	d.add(indent+"- ", entries[0])
	d.add(indent+"  ", entries[1:]...)
}

// write chooses the plainest form: no phases for a single job, and no streams for jobs that take
// turns on the same files.
func (r *run) write() *Translation {
	first := r.jobs[0]
	var d document
	d.add("", first.entry("version", "1", ""))
	d.add("", r.topLevel...)
	needsStreams := r.needsStreams()
	if needsStreams {
		d.add("", r.regionEntries()...)
	} else {
		d.add("", first.sizeEntries()...)
	}
	if len(r.jobs) == 1 {
		d.add("", slices.Concat(first.workloadEntries(), r.phases[0].shared)...)
		return &Translation{YAML: d.text.String(), lines: d.lines}
	}
	d.add("", first.entry("phases", "", ""))
	for _, p := range r.phases {
		if !needsStreams {
			d.addItem("  ", slices.Concat(p.jobs[0].workloadEntries(), p.shared))
			continue
		}
		d.addItem("  ", slices.Concat(p.shared, []entry{p.jobs[0].entry("streams", "", "")}))
		for _, j := range p.jobs {
			d.addItem("      ", r.streamEntries(j))
		}
	}
	return &Translation{YAML: d.text.String(), lines: d.lines}
}

func (r *run) needsStreams() bool {
	first := r.jobs[0].layout
	differs := func(j *job) bool {
		return j.layout.procs() != first.procs() || j.layout.span != first.span || len(j.layout.targets) != len(r.targets)
	}
	return len(r.jobs) > len(r.phases) || slices.ContainsFunc(r.jobs, differs)
}

// regionEntries packs the regions of a device together. They would otherwise be spread over all
// of it, beyond what the jobs name.
func (r *run) regionEntries() []entry {
	largest := slices.MaxFunc(r.jobs, func(a, b *job) int { return cmp.Compare(a.layout.span, b.layout.span) })
	if !largest.layout.isOnDevice || largest.layout.span == 0 {
		return nil
	}
	return []entry{largest.entry("file-size", formatSize(largest.layout.span), largest.sizeKey())}
}

func (r *run) streamEntries(j *job) []entry {
	entries := slices.Concat(j.workloadEntries(), j.sizeEntries())
	if len(j.layout.targets) < len(r.targets) {
		entries = append(entries, j.targetEntry(j.layout.targets))
	}
	return entries
}

func (j *job) sizeEntries() []entry {
	entries := []entry{j.entry("procs", formatCount(j.layout.procs()), "numjobs")}
	if j.layout.span > 0 {
		entries = append(entries, j.entry("file-size", formatSize(j.layout.span), j.sizeKey()))
	}
	return entries
}

// workloadEntries leaves out an amount of one pass, so that the job follows --procs. With a
// duration it must stay, as the phase would otherwise make any number of passes.
func (j *job) workloadEntries() []entry {
	entries := slices.Clone(j.workload)
	isOnePass := j.amount == product(j.layout.span, j.layout.procs())
	if j.amount > 0 && (!isOnePass || j.runtime > 0) {
		entries = append(entries, j.entry("amount", formatSize(j.amount), j.amountKey))
	}
	if j.runtime > 0 {
		entries = append(entries, j.entry("duration", j.runtime.String(), "runtime"))
	}
	return entries
}
