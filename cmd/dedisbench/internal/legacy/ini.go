package legacy

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/ini.v1"

	"dedisbench/internal/textfile"
	"dedisbench/internal/units"
)

const (
	defaultINI   = "conf/defconf.ini"
	maxFileBytes = 1 << 20

	knownKeys = "distfile nprocs filesize blocksize access_type sync populate rawdevice integrity seed logging " +
		"tempfilespath general_results dist_results access_results cleantemp keep_dbs"

	// general_results has the form NAME:RAMP-UP:COOL-DOWN. Its last two parts are kept under
	// these keys, which also name them in a message.
	rampUpKey   = "general_results' ramp-up"
	coolDownKey = "general_results' cool-down"
)

// config is an INI file, and the flags of older releases that override it. The original's manual
// and its code put some keys in different sections, so the sections are ignored.
//
// The methods that read a value do not return an error. They note it in err, and return a value
// with which the translation can go on.
type config struct {
	path   string
	values map[string]string
	// flags names the flag that gave a key its value, where one did.
	flags map[string]string
	// rampUp and coolDown are in seconds.
	rampUp   float64
	coolDown float64
	// err is the first fault in a value.
	err error
}

func (j *Job) readConfig(flags commandLine) (*config, error) {
	conf := &config{values: map[string]string{}, flags: map[string]string{}}
	// Older releases had no INI file, so with their flags the default one is not read.
	if flags["f"] != "" || !flags.isOlder() {
		if err := j.readINI(conf, flags["f"]); err != nil {
			return nil, err
		}
	}
	if err := conf.applyOlder(flags); err != nil {
		return nil, err
	}
	return conf, nil
}

// readINI reads the named file, or the default one if the name is empty. Only that may be missing.
func (j *Job) readINI(conf *config, name string) error {
	conf.path = textfile.ExpandHome(cmp.Or(name, defaultINI))
	text, err := textfile.ReadFile(conf.path, maxFileBytes)
	if name == "" && errors.Is(err, fs.ErrNotExist) {
		j.note("there is no %s, so DEDISbench's own defaults apply", defaultINI)
		return nil
	}
	if err != nil {
		return err
	}
	if err := j.parseINI(conf, text); err != nil {
		return textfile.Explain(err, text.Body, conf.path, textfile.LegacyINI)
	}
	return nil
}

func (j *Job) parseINI(conf *config, text textfile.Text) error {
	options := ini.LoadOptions{IgnoreContinuation: true, AllowShadows: true, SpaceBeforeInlineComment: true}
	// The library finds a comment at the end of a line only after a space, and not after a tab.
	file, err := ini.LoadSources(options, []byte(strings.ReplaceAll(text.Body, "\t", " ")))
	if err != nil {
		return fmt.Errorf("%s: %.200s; write each line as key=value", conf.path, strings.TrimSpace(err.Error()))
	}
	for _, section := range file.Sections() {
		for _, key := range section.Keys() {
			name := plainKey(key.Name())
			if !slices.Contains(strings.Fields(knownKeys), name) {
				return fmt.Errorf("%s: %.40q is no key of DEDISbench; use one of: %s", conf.path, key.Name(), knownKeys)
			}
			for _, value := range key.ValueWithShadows() {
				if earlier := conf.values[name]; earlier != "" && earlier != value {
					j.note("%s: %s is set twice; as in DEDISbench the last counts, %.40q", conf.path, name, value)
				}
				conf.values[name] = strings.TrimSpace(value)
				if doubt := text.Doubt(value); doubt != "" {
					j.note("%s: %s", conf.path, doubt)
				}
			}
		}
	}
	conf.splitGeneralResults()
	return conf.err
}

// plainKey returns a key as knownKeys spells it.
func plainKey(name string) string {
	name = strings.ToLower(name)
	name = strings.ReplaceAll(name, "-", "_")
	return strings.Replace(name, "integritycheck", "integrity", 1)
}

func (c *config) splitGeneralResults() {
	name, rest, _ := strings.Cut(c.values["general_results"], ":")
	rampUp, rest, _ := strings.Cut(rest, ":")
	coolDown, _, _ := strings.Cut(rest, ":")
	c.values["general_results"] = name
	c.values[rampUpKey] = rampUp
	c.values[coolDownKey] = coolDown
	c.rampUp = float64(c.number(rampUpKey, 0))
	c.coolDown = float64(c.number(coolDownKey, 0))
}

// fail notes a fault in the value of a key, unless there was an earlier one.
func (c *config) fail(key, remedy string) {
	if c.err != nil {
		return
	}
	origin := cmp.Or(c.flags[key], c.path+": "+key)
	c.err = fmt.Errorf("%s is %.40q; %s", origin, c.values[key], remedy)
}

// resultName returns the name that a key gives to a result.
func (c *config) resultName(key string) resultName {
	name := resultName{text: c.values[key], isPath: c.flags[key] != ""}
	if name.isPath {
		name.text = textfile.ExpandHome(name.text)
	} else if name.isWanted() && !filepath.IsLocal(name.text) {
		c.fail(key, "that would lie outside the folder "+resultsDir+", so give a plain name")
	}
	return name
}

func (c *config) number(key string, fallback uint64) uint64 {
	if c.values[key] == "" {
		return fallback
	}
	number, err := units.ParseCount(c.values[key])
	if err != nil {
		c.fail(key, "give a whole number")
	}
	return number
}

// size returns a size as a bench.yaml takes it. A bare number gets the unit that the original
// assumes for the key.
func (c *config) size(key, fallback, unit string) string {
	text := cmp.Or(c.values[key], fallback)
	if _, err := units.ParseNumber(text); err == nil {
		text += unit
	}
	if size, err := units.ParseSize(text); err != nil || size == 0 {
		c.fail(key, "give a number above zero")
	}
	return text
}

// choice returns a number from 0 to count-1.
func (c *config) choice(key string, count, fallback int) int {
	if c.values[key] == "" {
		return fallback
	}
	number, err := strconv.Atoi(c.values[key])
	if err != nil || number < 0 || number >= count {
		c.fail(key, fmt.Sprintf("give 0 to %d", count-1))
		return 0
	}
	return number
}

// named returns the name that a key's number stands for.
func (c *config) named(key string, names []string, fallback int) string {
	return names[c.choice(key, len(names), fallback)]
}

// isOn reads a key that is 0 or 1. Words such as "on" and "no" are taken too.
func (c *config) isOn(key string, fallback bool) bool {
	if c.values[key] == "" {
		return fallback
	}
	if isOn, err := units.ParseSwitch(c.values[key]); err == nil {
		return isOn
	}
	return c.choice(key, 2, 0) == 1
}
