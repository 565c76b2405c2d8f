package legacy

import (
	"cmp"
	"errors"
	"os"

	"dedisbench/internal/units"
)

// Older releases of DEDISbench had no INI file, and took its settings as flags.

// olderFlag is one of those, and the key that took its place.
type olderFlag struct {
	letter string
	key    string
	// value is what a switch sets its key to. It is empty for a flag that takes a value.
	value string
}

func olderFlags() []olderFlag {
	return []olderFlag{
		{letter: "a", key: "access_type"},
		{letter: "b", key: "blocksize"},
		{letter: "c", key: "nprocs"},
		{letter: "d", key: "tempfilespath"},
		{letter: "e", key: "populate", value: "1"},
		{letter: fileSizeFlag, key: "filesize"},
		{letter: "g", key: "distfile"},
		{letter: "i", key: "rawdevice"},
		{letter: "j", key: "general_results"},
		{letter: "k", key: "access_results"},
		{letter: "l", key: "logging", value: "1"},
		{letter: "o", key: "dist_results"},
		{letter: "v", key: "seed"},
		{letter: "x", key: "sync"},
		{letter: "y", key: "populate", value: "0"},
		{letter: "z", key: "cleantemp", value: "0"},
	}
}

// fileSizeFlag stands for -f in its older meaning, the size of the files. In newer releases -f
// names the INI file.
const fileSizeFlag = "f (size)"

// isFileSize reports whether the value of -f is a number, and no file has that number as its name.
func isFileSize(value string) bool {
	_, errNumber := units.ParseNumber(value)
	info, err := os.Stat(value)
	isFile := err == nil && !info.IsDir()
	return errNumber == nil && !isFile
}

// isOlder reports whether any flag of the older releases is given.
func (c commandLine) isOlder() bool {
	for _, flag := range olderFlags() {
		if c.has(flag.letter) {
			return true
		}
	}
	return false
}

// applyOlder lets the flags override the INI file, if there is one.
func (c *config) applyOlder(flags commandLine) error {
	if flags.has("e") && flags.has("y") {
		return errors.New("-e fills the files and -y does not; give one of them")
	}
	for _, flag := range olderFlags() {
		if flags.has(flag.letter) {
			c.values[flag.key] = cmp.Or(flag.value, flags[flag.letter])
			c.flags[flag.key] = "-" + flag.letter[:1]
		}
	}
	// Those releases never filled a device, so reading one must not write to it.
	if c.flags["rawdevice"] != "" && c.values["populate"] == "" {
		c.values["populate"] = "0"
	}
	return nil
}
