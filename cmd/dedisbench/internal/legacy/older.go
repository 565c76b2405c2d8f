package legacy

import (
	"errors"
	"os"

	"dedisbench/internal/units"
)

// Older releases of DEDISbench had no INI file, and took its settings as flags.

// olderFlag is one of those, and the key that took its place.
type olderFlag struct {
	letter, key string
	// value is set for a switch, which takes none.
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

// fileSizeFlag stands for -f with a number, which newer releases give the INI file.
const fileSizeFlag = "f (size)"

// isFileSize leaves -f its newer meaning if a file has that name.
func isFileSize(value string) bool {
	_, errNumber := units.ParseNumber(value)
	info, err := os.Stat(value)
	return errNumber == nil && (err != nil || info.IsDir())
}

func (c commandLine) isOlder() bool {
	for _, flag := range olderFlags() {
		if c.count(flag.letter) > 0 {
			return true
		}
	}
	return false
}

// applyOlder lets the flags override the INI file, if there is one.
func (c *config) applyOlder(flags commandLine) error {
	if flags.count("e", "y") == 2 {
		return errors.New("-e fills the files and -y does not; give one of them")
	}
	for _, flag := range olderFlags() {
		if flags.count(flag.letter) > 0 {
			c.values[flag.key] = flag.value + flags[flag.letter]
			c.flags[flag.key] = "-" + flag.letter[:1]
		}
	}
	// Those releases never filled a device, so reading one must not write to it.
	if c.flags["rawdevice"] != "" && c.values["populate"] == "" {
		c.values["populate"] = "0"
	}
	return nil
}
