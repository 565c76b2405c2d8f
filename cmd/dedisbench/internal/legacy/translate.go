package legacy

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"dedisbench/distributions"
	"dedisbench/internal/textfile"
	"dedisbench/internal/units"
)

// translateFlags sets the direction, the rate and the end of the run.
func (j *Job) translateFlags(flags commandLine, conf *config) error {
	numbers := map[string]float64{}
	for _, letter := range []string{"n", "nr", "nw", "t", "s"} {
		number, err := flags.number(letter)
		if err != nil {
			return err
		}
		numbers[letter] = number
	}
	readRate := cmp.Or(numbers["nr"], numbers["n"])
	writeRate := cmp.Or(numbers["nw"], numbers["n"])
	mebibytes := numbers["s"]
	minutes := numbers["t"]

	switch {
	case flags.has("w"):
		j.set("rw", "write")
		j.setNumber("rate", cmp.Or(writeRate, readRate), "")
	case flags.has("r"):
		j.set("rw", "read")
		j.setNumber("rate", cmp.Or(readRate, writeRate), "")
	case (readRate == 0) != (writeRate == 0):
		return errors.New("-m at a nominal load needs both rates; give -nr and -nw")
	default:
		j.set("rw", "mixed")
		j.setNumber("read-rate", readRate, "")
		j.setNumber("write-rate", writeRate, "")
		mebibytes *= 2 // In the original, the writers and the readers each do the whole amount.
	}
	j.setNumber("amount", mebibytes, "MiB")
	// The original's time includes the cool-down, and our duration does not.
	seconds := 60*minutes - conf.coolDown
	if minutes > 0 && seconds <= 0 {
		return errors.New("the cool-down of general_results takes all of -t; shorten it, or raise -t")
	}
	j.setNumber("duration", seconds, "s")
	j.setNumber("warmup", conf.rampUp, "s")
	j.setNumber("cooldown", conf.coolDown, "s")
	return nil
}

// translateINI sets all that the INI file decides, and returns the first fault in its values.
func (j *Job) translateINI(flags commandLine, conf *config) error {
	procs := j.translateProcs(flags, conf)
	j.translateTarget(conf, procs)
	j.set("access", conf.named("access_type", []string{"sequential", "uniform", "nurand"}, 2))
	j.set("dist", j.distribution(conf))
	j.translateSync(flags, conf)
	// By default the original fills the files, unless it only writes.
	populate := 1
	if flags.has("w") {
		populate = 0
	}
	j.set("prefill", conf.named("populate", []string{"none", "blocks", "zero"}, populate))
	if conf.values["seed"] != "" {
		j.set("seed", fmt.Sprint(conf.number("seed", 0)))
	}
	conf.isOn("keep_dbs", false) // We have no database to keep, so the value is only checked.
	j.translateResults(conf)
	return conf.err
}

// translateProcs sets the number of processes, and returns it.
func (j *Job) translateProcs(flags commandLine, conf *config) uint64 {
	procs := conf.number("nprocs", 4)
	if flags.has("m") && procs > 1 {
		// The original gives each file a writing and a reading process. Here they are two workers.
		j.set("workers", "2")
		if procs%2 == 1 {
			j.note("a mixed run has pairs of processes, so the odd one is left out")
		}
		procs /= 2
	}
	if procs == 0 {
		conf.fail("nprocs", "give 1 or more")
	}
	j.set("procs", fmt.Sprint(procs))
	return procs
}

// translateTarget sets the folder or the device, and the sizes.
func (j *Job) translateTarget(conf *config, procs uint64) {
	blockSize := conf.size("blocksize", "4096", "")
	fileSize := conf.size("filesize", "2048", "MiB")
	target := cmp.Or(conf.values["tempfilespath"], ".")
	if device := textfile.ExpandHome(conf.values["rawdevice"]); device != "" {
		target = device
		fileSize = regionSize(fileSize, blockSize, procs)
		if info, err := os.Stat(device); err == nil && info.IsDir() {
			conf.fail("rawdevice", "give a block device, or use tempfilespath")
		}
	} else if !conf.isOn("cleantemp", true) {
		j.set("keep", "true")
	}
	j.set("target", target)
	j.set("file-size", fileSize)
	j.set("block-size", blockSize)
}

// regionSize returns each process's share of a device, in whole blocks. On a device, the
// original's filesize is that of all processes together.
func regionSize(totalSize, blockSize string, procs uint64) string {
	// A bad size or number has already been noted as a fault. It must only not divide by zero.
	totalBytes, _ := units.ParseSize(totalSize)
	blockBytes, _ := units.ParseSize(blockSize)
	regions := int64(max(1, min(procs, 1<<32)))
	blocks := totalBytes / regions / max(1, blockBytes)
	return fmt.Sprint(blocks * blockBytes)
}

// translateSync reads the key sync, whose two bits ask for O_DIRECT and for an fsync after each write.
func (j *Job) translateSync(flags commandLine, conf *config) {
	const directBit, fsyncBit = 1, 2
	sync := conf.choice("sync", 4, 0)
	if sync&directBit != 0 {
		j.set("direct", "on")
	} else {
		j.set("direct", "off")
	}
	if sync&fsyncBit == 0 {
		return
	}
	j.set("fsync", "1")
	if !flags.has("r") {
		j.note("DEDISbench times a write and its fsync together, and so do its result files here; the table and the JSON have them apart")
	}
}

// translateResults notes which result files are wanted, and sets what the run must measure for them.
func (j *Job) translateResults(conf *config) {
	j.results = resultNames{
		general:      conf.resultName("general_results"),
		distribution: conf.resultName("dist_results"),
		accesses:     conf.resultName("access_results"),
		integrity:    conf.choice("integrity", 4, 0),
	}
	if conf.flags["logging"] != "" {
		j.results.logs = resultName{text: "result", isPath: true}
	} else if conf.isOn("logging", false) {
		j.results.logs = resultName{text: "logp"}
	}
	if j.results.integrity > 0 {
		j.set("verify", "true")
	}
	if j.results.general.isWanted() {
		j.set("interval", "30s")
	}
}

// distribution returns the value for --dist. It looks for the file from the current directory,
// as the original does, and then from the folder of the INI file.
func (j *Job) distribution(conf *config) string {
	path := textfile.ExpandHome(conf.values["distfile"])
	if path == "" {
		return distributions.Default
	}
	for _, place := range []string{path, filepath.Join(filepath.Dir(conf.path), path)} {
		if _, err := os.Stat(place); err != nil {
			continue
		}
		if strings.Contains(place, "/") {
			return place
		}
		return "./" + place // A bare name could be taken for that of a built-in distribution.
	}
	name, isPublished := strings.CutPrefix(filepath.Base(path), "dist_")
	if isPublished && slices.Contains(distributions.Names(distributions.List()), name) {
		j.note("there is no %s, so the built-in %s stands in for it", path, name)
		return name
	}
	return path
}
