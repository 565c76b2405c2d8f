// Package legacy takes the command line and the INI file of the original DEDISbench, and writes
// its result files.
//
// It runs nothing itself. [Translate] turns a command line into a [Job], and [Job.YAML] gives the
// bench.yaml that does the same. All the original's defaults and units are in this package.
//
// [Job.Outputs] writes the files that the INI file asks for, below the folder "results". NAME is
// the value of the key, and P the number of a process:
//
//	key              file                                  each line
//	general_results  NAME                                  totals, as "Process 0:" and three lines
//	                 latthr/NAMEsnap{lat,thr}KINDP         microseconds since 1970, figure, operations
//	                 latthr/NAMEsnap{lat,thr}KINDPcompat   seconds of the run, figure, operations
//	                 latthr/NAMEPplot                      a script for gnuplot
//	dist_results     distribution/NAME                     duplicates, contents
//	access_results   accesses/NAMEP                        block, accesses
//	logging          logpP                                 latency in microseconds, seconds since 1970
//	integrity        intgr_final_static_check              a mismatch, or the verdict
//	                 intgr_online_check0
//
// A distribution and a list of accesses each come with a table of ranges, whose name ends in
// "cumul", and a script that draws it, whose name ends in "cumulplot".
package legacy

import (
	"fmt"
	"strconv"

	"gopkg.in/yaml.v3"
)

// Job is a run of the original.
type Job struct {
	// Notes tell the user where this program differs from the original.
	Notes []string
	// More holds the arguments from the first that starts with two dashes: flags of "run".
	More []string

	// settings holds the keys and values of the bench.yaml, in turn.
	settings []*yaml.Node
	results  resultNames
}

// Translate reads a command line, and the INI file that it names.
func Translate(args []string) (*Job, error) {
	flags, more, err := readCommandLine(args)
	if err != nil {
		return nil, err
	}
	job := &Job{More: more}
	conf, err := job.readConfig(flags)
	if err != nil {
		return nil, err
	}
	if err := job.translateFlags(flags, conf); err != nil {
		return nil, err
	}
	if err := job.translateINI(flags, conf); err != nil {
		return nil, err
	}
	return job, nil
}

func (j *Job) note(format string, args ...any) {
	j.Notes = append(j.Notes, fmt.Sprintf(format, args...))
}

func (j *Job) set(key, value string) {
	j.settings = append(j.settings,
		&yaml.Node{Kind: yaml.ScalarNode, Value: key},
		&yaml.Node{Kind: yaml.ScalarNode, Value: value})
}

// setNumber leaves the key out unless its value is above zero.
func (j *Job) setNumber(key string, value float64, unit string) {
	if value > 0 {
		j.set(key, strconv.FormatFloat(value, 'f', -1, 64)+unit)
	}
}

// YAML returns the equivalent bench.yaml, for the current directory.
func (j *Job) YAML() (string, error) {
	text, err := yaml.Marshal(&yaml.Node{Kind: yaml.MappingNode, Content: j.settings})
	return "version: 1\n" + string(text), err
}
