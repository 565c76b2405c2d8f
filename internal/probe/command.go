package probe

import (
	"context"
	"fmt"
	"path/filepath"
	"regexp"
	"strings"

	"dedisbench/internal/units"
)

// UseCommand makes a user's program the way to ask. It prints physical_bytes, and if it can
// logical_bytes and deduplicated_bytes, each before its number, as JSON does too.
func (s *System) UseCommand(target Place, words []string) {
	s.Name = filepath.Base(words[0]) + " on " + s.Name
	s.hasOwnCommand = true
	s.Read = func(ctx context.Context) (Reading, error) {
		text, err := runInTime(ctx, target.Environment(), words)
		if err != nil {
			return Reading{}, err
		}
		return parseCommand(words[0], text)
	}
}

// SpaceTraits returns those by which its readings are to be judged.
func (s *System) SpaceTraits() Traits {
	switch {
	case !s.hasOwnCommand:
		return s.Traits
	case s.Scheme.Dedups:
		return Traits{Name: s.Name, Scheme: s.Scheme, Reclaim: s.Reclaim}
	}
	// The command may see a dedup that we cannot, as in an array below the file system.
	return Traits{Name: s.Name}
}

func parseCommand(program, text string) (Reading, error) {
	amounts := map[string]*Amount{}
	for _, match := range regexp.MustCompile(`\b(logical|deduplicated|physical)_bytes"?[ \t]*[:=]?[ \t]*"?([^\s"}]+)([ \t]+[kKMGTP]i?B?\b)?`).FindAllStringSubmatch(text, -1) {
		bytes, err := units.ParseNumber(strings.TrimRight(match[2], ",;") + match[3])
		if err != nil || bytes < 0 {
			return Reading{}, fmt.Errorf("%s printed %.60q, which is no plain number of bytes", program, match[0])
		}
		amounts[match[1]] = &Amount{Bytes: bytes}
		// An exponent, as awk prints one, leaves six digits.
		if strings.ContainsAny(match[2], "eE") {
			amounts[match[1]].Error = bytes * 5e-6
		}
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
