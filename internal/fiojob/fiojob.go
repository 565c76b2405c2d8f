// Package fiojob turns a job file of fio into the text of a bench.yaml.
//
//	[global]                    version: 1
//	size=1g                     engine: psync
//	                            direct: off
//	[fill]                      file-size: 1GiB
//	rw=write            -->     phases:
//	bs=1m                         - name: fill
//	                                rw: write
//	[lookup]                        ...
//	stonewall                     - name: lookup
//	rw=randread                     rw: read
//
// [Translate] takes three steps. It parses the text into sections, each with the global settings
// that it inherits. It reads each section as a job, with fio's defaults and units. It then arranges
// the jobs: a stonewall starts a phase, and the jobs between two stonewalls are its streams.
//
// No key is dropped in silence. keys.go lists those that are refused, and a key that no step has
// used is named in a note.
//
// A job file is somebody else's text. Nothing here runs a command or opens a job's data files, and
// a translation never has force, a hook or an output file.
package fiojob

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"dedisbench/internal/textfile"
)

// MaxFileBytes is the limit for a job file, and for each file that it includes.
const MaxFileBytes = 1 << 20

// Overrides holds the flags that other settings follow from. They replace the keys of every job.
type Overrides struct {
	// Targets stand in place of directory and filename. The translation then names no target.
	Targets []string
	// FileSize, unless it is 0, stands in place of size and filesize.
	FileSize int64
}

// Translation is a job file in our terms.
type Translation struct {
	// YAML is the bench.yaml. Its paths are relative to the current directory, as fio's are.
	YAML string
	// Notes tell the user where the run differs from fio's.
	Notes []string
	// Warnings say where the file may have been misread.
	Warnings []string
	// IsConfined means that the regions were sized to stay within a part of a device. More processes would leave it.
	IsConfined bool

	// lines holds the entry on each line of the YAML.
	lines []entry
}

// Recognise says whether a file is meant as a job file, by its name or by its text.
func Recognise(text textfile.Text, path string) bool {
	kind := textfile.KindOf(text.Body)
	if kind == textfile.FioJob || strings.EqualFold(filepath.Ext(path), ".fio") {
		return true
	}
	startsWithSection := regexp.MustCompile(`\A(\s*[#;].*\n)*\s*\[[^\]\n]+\](.*\n)+\s*(\w+\s*=|include\s)`)
	return kind != textfile.LegacyINI && startsWithSection.MatchString(text.Body)
}

// Translate reads the text of a job file. Its errors begin with a place in that file.
func Translate(text textfile.Text, path string, host Host, overrides Overrides) (*Translation, error) {
	translation, err := translate(text, path, host, overrides)
	return translation, textfile.Explain(err, text.Body, path, textfile.FioJob)
}

func translate(text textfile.Text, path string, host Host, overrides Overrides) (*Translation, error) {
	sections, warnings, err := parse(text, path, host)
	if err != nil {
		return nil, err
	}
	r := &run{host: host, overrides: overrides}
	if err := r.readJobs(sections); err != nil {
		return nil, err
	}
	if err := r.arrange(); err != nil {
		return nil, err
	}
	translation := r.write()
	translation.Notes = slices.Concat(r.notes, unusedKeys(sections))
	translation.Warnings = warnings
	translation.IsConfined = slices.ContainsFunc(r.jobs, func(j *job) bool { return j.layout.isConfined })
	return translation, nil
}

// Origin says what a line of the YAML was made from, as in "job.fio:7: bs". Lines count from 1.
func (t *Translation) Origin(line int) string { return t.lines[line-1].origin }

// Explain adds the place in the job file to the refusal of a run, which knows only our flags.
// isFlag says whether the user gave a flag, so that the job file had no say in it.
func (t *Translation) Explain(err error, isFlag func(name string) bool) error {
	message := err.Error()
	// A refusal names its cause before the semicolon, and other flags as the remedy after it.
	cause, _, _ := strings.Cut(message, ";")
	words := strings.FieldsFunc(cause, func(r rune) bool { return strings.ContainsRune(" ,:\"", r) })
	isNamed := func(e entry) bool {
		namesTarget := slices.ContainsFunc(e.paths, func(path string) bool { return slices.Contains(words, path) })
		return e.isFromKey && !isFlag(e.key) && (namesTarget || slices.Contains(words, "--"+e.key))
	}
	isOfNamedJob := func(e entry) bool { return isNamed(e) && strings.Contains(cause, "("+e.job+")") }
	index := slices.IndexFunc(t.lines, isOfNamedJob)
	if index < 0 {
		index = slices.IndexFunc(t.lines, isNamed)
	}
	if index < 0 {
		return err
	}
	return fmt.Errorf("%s: %w", t.lines[index].origin, err)
}
