package probe

import (
	"context"
	"fmt"
	"path/filepath"
	"regexp"
	"strings"

	"dedisbench/internal/units"
)

// UseCommand makes Read run a program of the user's. The program must print physical_bytes, and
// may print logical_bytes and deduplicated_bytes. Each name is followed by its number, so the
// output may be plain lines or JSON.
func (s *System) UseCommand(target Place, words []string) {
	s.Name = filepath.Base(words[0]) + " on " + s.Name
	s.usesUserCommand = true
	s.Read = func(ctx context.Context) (Reading, error) {
		text, err := runInTime(ctx, target.Environment(), words)
		if err != nil {
			return Reading{}, err
		}
		return parseUserOutput(words[0], text)
	}
}

// SpaceTraits returns the traits by which the system's readings are to be judged.
func (s *System) SpaceTraits() Traits {
	switch {
	case !s.usesUserCommand:
		return s.Traits
	case s.Scheme.Dedups:
		return Traits{Name: s.Name, Scheme: s.Scheme, Reclaim: s.Reclaim}
	}
	// The command may see a dedup that we cannot, as in an array below the file system.
	return Traits{Name: s.Name}
}

// userFigure matches a figure in the output of a user's program. Its groups are the name, the
// number and the unit.
const userFigure = `\b(logical|deduplicated|physical)_bytes"?[ \t]*[:=]?[ \t]*"?([^\s"}]+)([ \t]+[kKMGTP]i?B?\b)?`

func parseUserOutput(program, text string) (Reading, error) {
	amounts := map[string]*Amount{}
	for _, match := range regexp.MustCompile(userFigure).FindAllStringSubmatch(text, -1) {
		name := match[1]
		figure := strings.TrimRight(match[2], ",;")
		unit := match[3]
		bytes, err := units.ParseNumber(figure + unit)
		if err != nil || bytes < 0 {
			return Reading{}, fmt.Errorf("%s printed %.60q, which is no plain number of bytes", program, match[0])
		}
		amount := &Amount{Bytes: bytes}
		// A number with an exponent, as awk prints one, has only six digits.
		if strings.ContainsAny(figure, "eE") {
			amount.Error = bytes * 5e-6
		}
		amounts[name] = amount
	}
	logical := amounts["logical"]
	deduplicated := amounts["deduplicated"]
	physical := amounts["physical"]
	if physical == nil {
		return Reading{}, fmt.Errorf("%s printed no line like \"physical_bytes 1234\"", program)
	}
	reading := Reading{Logical: logical, Physical: physical}
	if logical != nil {
		reading.Data = physical // A system that tells both accounts for its saving.
	}
	if deduplicated != nil {
		reading.Dedup = []Saving{{From: logical, To: deduplicated}}
		reading.Compression = []Saving{{From: deduplicated, To: physical}}
	}
	return reading, nil
}
