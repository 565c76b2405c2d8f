package legacy

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/ini.v1"

	"dedisbench/distributions"
	"dedisbench/internal/textfile"
	"dedisbench/internal/units"
)

const (
	defaultINI   = "conf/defconf.ini"
	maxFileBytes = 1 << 20
)

// config is an INI file. Its manual and its code put some keys in different sections, so
// the sections are not looked at.
type config struct {
	path   string
	values map[string]string
	// flags names the flag that gave a key its value, where one did.
	flags map[string]string
	// These are the seconds of general_results.
	rampUp, coolDown float64
	// err is the first fault in a value.
	err error
}

func (j *Job) readConfig(flags commandLine) (*config, error) {
	conf := &config{path: textfile.ExpandHome(cmp.Or(flags["f"], defaultINI)), values: map[string]string{}, flags: map[string]string{}}
	if flags.isOlder() && flags["f"] == "" {
		conf.path = ""
		return conf, conf.applyOlder(flags)
	}
	text, err := textfile.ReadFile(conf.path, maxFileBytes)
	if flags["f"] == "" && errors.Is(err, fs.ErrNotExist) {
		j.Notes = append(j.Notes, "there is no "+defaultINI+", so DEDISbench's own defaults apply")
	} else if err != nil {
		return nil, err
	}
	if err := j.parseINI(conf, text); err != nil {
		return nil, textfile.Explain(err, text.Body, conf.path, textfile.LegacyINI)
	}
	return conf, conf.applyOlder(flags)
}

func (j *Job) parseINI(conf *config, text textfile.Text) error {
	file, err := ini.LoadSources(ini.LoadOptions{IgnoreContinuation: true, AllowShadows: true, SpaceBeforeInlineComment: true}, []byte(strings.ReplaceAll(text.Body, "\t", " ")))
	if err != nil {
		return fmt.Errorf("%s: %.200s; write each line as key=value", conf.path, strings.TrimSpace(err.Error()))
	}
	const known = "distfile nprocs filesize blocksize access_type sync populate rawdevice integrity seed logging " +
		"tempfilespath general_results dist_results access_results cleantemp keep_dbs"
	for _, section := range file.Sections() {
		for _, key := range section.Keys() {
			name := strings.Replace(strings.ReplaceAll(strings.ToLower(key.Name()), "-", "_"), "integritycheck", "integrity", 1)
			if !slices.Contains(strings.Fields(known), name) {
				return fmt.Errorf("%s: %.40q is no key of DEDISbench; use one of: %s", conf.path, key.Name(), known)
			}
			for _, value := range key.ValueWithShadows() {
				if earlier := conf.values[name]; earlier != "" && earlier != value {
					j.Notes = append(j.Notes, fmt.Sprintf("%s: %s is set twice; as in DEDISbench the last counts, %.40q", conf.path, name, value))
				}
				conf.values[name] = strings.TrimSpace(value)
				if text.Doubt(value) != "" {
					j.Notes = append(j.Notes, conf.path+": "+text.Doubt(value))
				}
			}
		}
	}
	parts := append(strings.Split(conf.values["general_results"], ":"), "", "")
	conf.values["general_results"], conf.values["its ramp-up"], conf.values["its cool-down"] = parts[0], parts[1], parts[2]
	conf.rampUp, conf.coolDown = float64(conf.number("its ramp-up", 0)), float64(conf.number("its cool-down", 0))
	return conf.err
}

func (c *config) fail(key, remedy string) {
	origin := cmp.Or(c.flags[key], c.path+": "+strings.Replace(key, "its ", "general_results' ", 1))
	c.err = cmp.Or(c.err, fmt.Errorf("%s is %.40q; %s", origin, c.values[key], remedy))
}

// resultName returns the name that a key gives to a result.
func (c *config) resultName(key string) resultName {
	name := resultName{text: c.values[key], isPath: c.flags[key] != ""}
	if name.isPath {
		name.text = textfile.ExpandHome(name.text)
	} else if name.text != "" && !filepath.IsLocal(name.text) {
		c.fail(key, "that would lie outside the folder "+resultsDir+", so give a plain name")
	}
	return name
}

func (c *config) number(key string, fallback uint64) uint64 {
	number, err := units.ParseCount(cmp.Or(c.values[key], strconv.FormatUint(fallback, 10)))
	if err != nil {
		c.fail(key, "give a whole number")
	}
	return number
}

// size takes a unit too, and gives a bare number the original's.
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

// choice returns a number below count. Of two, on and off do as well.
func (c *config) choice(key string, count, fallback int) int {
	text := cmp.Or(c.values[key], strconv.Itoa(fallback))
	if on, err := units.ParseSwitch(text); err == nil && count == 2 {
		text = map[bool]string{false: "0", true: "1"}[on]
	}
	number, err := strconv.Atoi(text)
	if err != nil || number < 0 || number >= count {
		c.fail(key, fmt.Sprintf("give 0 to %d", count-1))
		return 0
	}
	return number
}

func (j *Job) translateINI(flags commandLine, conf *config) error {
	procs := conf.number("nprocs", 4)
	if flags.count("m") > 0 && procs > 1 {
		// Each file had a writer and a reader.
		j.set("workers", "2")
		if procs%2 == 1 {
			j.Notes = append(j.Notes, "a mixed run has pairs of processes, so the odd one is left out")
		}
		procs /= 2
	}
	if procs == 0 {
		conf.fail("nprocs", "give 1 or more")
	}
	j.set("procs", fmt.Sprint(procs))
	blockSize := conf.size("blocksize", "4096", "")
	fileSize := conf.size("filesize", "2048", "MiB")
	blockBytes, _ := units.ParseSize(blockSize) // size has checked it.
	target := cmp.Or(conf.values["tempfilespath"], ".")
	if device := textfile.ExpandHome(conf.values["rawdevice"]); device != "" {
		whole, _ := units.ParseSize(fileSize)
		target = device
		fileSize = fmt.Sprint(whole / int64(max(1, min(procs, 1<<32))) / max(1, blockBytes) * blockBytes)
		if info, err := os.Stat(device); err == nil && info.IsDir() {
			conf.fail("rawdevice", "give a block device, or use tempfilespath")
		}
	} else if conf.choice("cleantemp", 2, 1) == 0 {
		j.set("keep", "true")
	}
	j.set("target", target)
	j.set("file-size", fileSize)
	j.set("block-size", blockSize)
	j.set("access", [...]string{"sequential", "uniform", "nurand"}[conf.choice("access_type", 3, 2)])
	j.set("dist", j.distribution(conf))
	sync := conf.choice("sync", 4, 0)
	j.set("direct", [...]string{"off", "on"}[sync%2])
	j.setNumber("fsync", float64(sync/2), "")
	if sync >= 2 && flags.count("r") == 0 {
		j.Notes = append(j.Notes, "DEDISbench times a write and its fsync together, and so do its result files here; the table and the JSON have them apart")
	}
	// By default it filled the files unless it only wrote.
	j.set("prefill", [...]string{"none", "blocks", "zero"}[conf.choice("populate", 3, 1-flags.count("w"))])
	if conf.values["seed"] != "" {
		j.set("seed", fmt.Sprint(conf.number("seed", 0)))
	}
	conf.choice("keep_dbs", 2, 0) // There is no database.
	j.translateResults(conf)
	return conf.err
}

func (j *Job) translateResults(conf *config) {
	j.results = resultNames{
		general:      conf.resultName("general_results"),
		distribution: conf.resultName("dist_results"),
		accesses:     conf.resultName("access_results"),
		integrity:    conf.choice("integrity", 4, 0),
	}
	if conf.flags["logging"] != "" {
		j.results.logs = resultName{text: "result", isPath: true}
	} else if conf.choice("logging", 2, 0) == 1 {
		j.results.logs = resultName{text: "logp"}
	}
	if j.results.integrity > 0 {
		j.set("verify", "true")
	}
	if j.results.general.text != "" {
		j.set("interval", "30s")
	}
}

// distribution looks from the current directory, as the original does, and then from the INI file.
func (j *Job) distribution(conf *config) string {
	path := textfile.ExpandHome(conf.values["distfile"])
	if path == "" {
		return distributions.Default
	}
	for _, place := range []string{path, filepath.Join(filepath.Dir(conf.path), path)} {
		if _, err := os.Stat(place); err == nil {
			return map[bool]string{true: "./"}[!strings.Contains(place, "/")] + place
		}
	}
	name, isPublished := strings.CutPrefix(filepath.Base(path), "dist_")
	if isPublished && slices.Contains(distributions.Names(distributions.List()), name) {
		j.Notes = append(j.Notes, fmt.Sprintf("there is no %s, so the built-in %s stands in for it", path, name))
		return name
	}
	return path
}
