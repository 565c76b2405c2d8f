package legacy

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"dedisbench/internal/units"
)

// IsCommandLine reports whether the arguments are for the original DEDISbench. -h is not taken
// for that, as it means the same in both. Nor is a bare -v, which prints our version.
func IsCommandLine(args []string) bool {
	return len(args) > 0 && regexp.MustCompile(`^-([pnwrmtsfabcdegijkloxyz]|v.)`).MatchString(args[0])
}

// commandLine holds the original's flags, by their letters. A switch has the value "".
type commandLine map[string]string

// readCommandLine reads the original's flags. It stops at the first argument with two dashes,
// and returns the arguments from there on as more.
func readCommandLine(args []string) (flags commandLine, more []string, err error) {
	switchForm := regexp.MustCompile(`^-[pwrmelyz]$`)
	valueForm := regexp.MustCompile(`^-(nr|nw|[ntsfabcdgijkovx])(.*)$`)
	flags = commandLine{}
	for len(args) > 0 && !strings.HasPrefix(args[0], "--") {
		arg := args[0]
		args = args[1:]
		if switchForm.MatchString(arg) {
			flags[arg[1:]] = ""
			continue
		}
		parts := valueForm.FindStringSubmatch(arg)
		if parts == nil {
			return nil, nil, fmt.Errorf("%.40q is no option of DEDISbench; see \"dedisbench translate --help\"", arg)
		}
		letter := parts[1]
		value := parts[2]
		if value == "" {
			// The value may also be the next argument.
			if len(args) == 0 || strings.HasPrefix(args[0], "-") {
				return nil, nil, fmt.Errorf("-%s needs a value; write it like -s1024 or -fconf.ini", letter)
			}
			value = args[0]
			args = args[1:]
		}
		if letter == "f" && isFileSize(value) {
			letter = fileSizeFlag
		}
		flags[letter] = value
	}
	return flags, args, flags.check()
}

// check requires what the original requires: a load, a direction and an end.
func (c commandLine) check() error {
	isPeak := c.has("p")
	hasRate := c.count("n", "nr", "nw") > 0
	switch {
	case strings.HasSuffix(c["c"], ".yaml") || strings.HasSuffix(c["c"], ".yml"):
		return fmt.Errorf("here -c is DEDISbench's number of processes; for a bench.yaml, use \"dedisbench run -c %s\"", c["c"])
	case isPeak == hasRate:
		return errors.New("the load is unclear; give either -p for the peak, or -n with a rate, as in -n300")
	case c.count("w", "r", "m") != 1:
		return errors.New("the direction is unclear; give one of -w, -r and -m")
	case c.count("t", "s") == 0:
		return errors.New("the run has no end; give -t with minutes, or -s with MiB")
	}
	return nil
}

func (c commandLine) has(letter string) bool {
	_, isGiven := c[letter]
	return isGiven
}

// count returns how many of the flags are given.
func (c commandLine) count(letters ...string) int {
	given := 0
	for _, letter := range letters {
		if c.has(letter) {
			given++
		}
	}
	return given
}

// number returns 0 for a flag that is not given.
func (c commandLine) number(letter string) (float64, error) {
	if !c.has(letter) {
		return 0, nil
	}
	value, err := units.ParseNumber(c[letter])
	if err != nil || value <= 0 || value > 1e12 {
		return 0, fmt.Errorf("-%s%.40s is out of range; give a number above zero", letter, c[letter])
	}
	return value, nil
}
