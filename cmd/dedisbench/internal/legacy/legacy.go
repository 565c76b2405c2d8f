// Package legacy takes the command line and the INI file of the original DEDISbench.
//
// It only translates: a [Job] is a bench.yaml, and the names of the files that the original
// would write. All its defaults and units are here.
package legacy

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"dedisbench/internal/units"
)

// IsCommandLine reports whether arguments are the original's. -h means the same in both, and
// a bare -v is our version.
func IsCommandLine(args []string) bool {
	return len(args) > 0 && regexp.MustCompile(`^-([pnwrmtsfabcdegijkloxyz]|v.)`).MatchString(args[0])
}

// Job is a run of the original.
type Job struct {
	// Notes say where we differ from it.
	Notes []string
	// More holds the arguments from the first that starts with two dashes: flags of "run".
	More []string

	settings []*yaml.Node
	results  resultNames
}

// commandLine holds the original's flags, by their letters. A switch has the value "".
type commandLine map[string]string

// Translate reads a command line, and the INI file that it names.
func Translate(args []string) (*Job, error) {
	job := new(Job)
	flags, err := job.readFlags(args)
	if err != nil {
		return nil, err
	}
	conf, err := job.readConfig(flags)
	if err != nil {
		return nil, err
	}
	return job, cmp.Or(job.translateFlags(flags, conf), job.translateINI(flags, conf))
}

func (j *Job) readFlags(args []string) (commandLine, error) {
	flags := commandLine{}
	form := regexp.MustCompile(`^-(?:([pwrmelyz])|(nr|nw|[ntsfabcdgijkovx])(.*))$`)
	for i := 0; i < len(args); i++ {
		if strings.HasPrefix(args[i], "--") {
			j.More = args[i:]
			break
		}
		parts := form.FindStringSubmatch(args[i])
		if parts == nil {
			return nil, fmt.Errorf("%.40q is no option of DEDISbench; see \"dedisbench translate --help\"", args[i])
		}
		if parts[2] != "" && parts[3] == "" {
			i++
			if i == len(args) || strings.HasPrefix(args[i], "-") {
				return nil, fmt.Errorf("-%s needs a value; write it like -s1024 or -fconf.ini", parts[2])
			}
			parts[3] = args[i]
		}
		if parts[2] == "f" && isFileSize(parts[3]) {
			parts[2] = fileSizeFlag
		}
		flags[parts[1]+parts[2]] = parts[3]
	}
	switch {
	case strings.HasSuffix(flags["c"], ".yaml") || strings.HasSuffix(flags["c"], ".yml"):
		return nil, fmt.Errorf("here -c is DEDISbench's number of processes; for a bench.yaml, use \"dedisbench run -c %s\"", flags["c"])
	case flags.count("p") == min(1, flags.count("n", "nr", "nw")):
		return nil, errors.New("the load is unclear; give either -p for the peak, or -n with a rate, as in -n300")
	case flags.count("w", "r", "m") != 1:
		return nil, errors.New("the direction is unclear; give one of -w, -r and -m")
	case flags.count("t", "s") == 0:
		return nil, errors.New("the run has no end; give -t with minutes, or -s with MiB")
	}
	return flags, nil
}

func (c commandLine) count(letters ...string) (given int) {
	for _, letter := range letters {
		if _, ok := c[letter]; ok {
			given++
		}
	}
	return given
}

// number returns 0 for a flag that is not given.
func (c commandLine) number(letter string) (float64, error) {
	if c.count(letter) == 0 {
		return 0, nil
	}
	value, err := units.ParseNumber(c[letter])
	if err != nil || value <= 0 || value > 1e12 {
		return 0, fmt.Errorf("-%s%.40s is out of range; give a number above zero", letter, c[letter])
	}
	return value, nil
}

func (j *Job) set(key, value string) {
	j.settings = append(j.settings, &yaml.Node{Kind: yaml.ScalarNode, Value: key}, &yaml.Node{Kind: yaml.ScalarNode, Value: value})
}

func (j *Job) setNumber(key string, value float64, unit string) {
	if value > 0 {
		j.set(key, strconv.FormatFloat(value, 'f', -1, 64)+unit)
	}
}

func (j *Job) translateFlags(flags commandLine, conf *config) error {
	numbers := map[string]float64{}
	for _, letter := range []string{"n", "nr", "nw", "t", "s"} {
		var err error
		if numbers[letter], err = flags.number(letter); err != nil {
			return err
		}
	}
	reads := cmp.Or(numbers["nr"], numbers["n"])
	writes := cmp.Or(numbers["nw"], numbers["n"])
	directions := 1.0
	switch {
	case flags.count("w") > 0:
		j.set("rw", "write")
		j.setNumber("rate", cmp.Or(writes, reads), "")
	case flags.count("r") > 0:
		j.set("rw", "read")
		j.setNumber("rate", cmp.Or(reads, writes), "")
	case (reads == 0) != (writes == 0):
		return errors.New("-m at a nominal load needs both rates; give -nr and -nw")
	default:
		j.set("rw", "mixed")
		j.setNumber("read-rate", reads, "")
		j.setNumber("write-rate", writes, "")
		directions = 2 // The writers and the readers each did the amount.
	}
	j.setNumber("amount", directions*numbers["s"], "MiB")
	seconds := 60*numbers["t"] - conf.coolDown
	if numbers["t"] > 0 && seconds <= 0 {
		return errors.New("the cool-down of general_results takes all of -t; shorten it, or raise -t")
	}
	j.setNumber("duration", seconds, "s")
	j.setNumber("warmup", conf.rampUp, "s")
	j.setNumber("cooldown", conf.coolDown, "s")
	return nil
}

// YAML returns the equivalent bench.yaml, for the current directory.
func (j *Job) YAML() (string, error) {
	text, err := yaml.Marshal(&yaml.Node{Kind: yaml.MappingNode, Content: j.settings})
	return "version: 1\n" + string(text), err
}
