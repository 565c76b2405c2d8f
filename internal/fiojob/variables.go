package fiojob

import (
	"fmt"
	"strconv"
	"strings"
)

// expandVariables replaces each ${NAME} by its value, in which it looks no further. It also returns
// the first name that is not set.
func (h Host) expandVariables(line string) (expanded, unset string) {
	var done strings.Builder
	for {
		before, rest, isOpened := strings.Cut(line, "${")
		name, after, isClosed := strings.Cut(rest, "}")
		if !isOpened || !isClosed {
			return done.String() + line, unset
		}
		value, isSet := h.LookupEnv(name)
		if !isSet && unset == "" {
			unset = "${" + name + "}"
		}
		done.WriteString(before + value)
		line = after
	}
}

// errUnset is stricter than fio, for which ${POOL}/data is /data if POOL is not set.
func errUnset(variable string) error {
	return fmt.Errorf("the variable %.60q is not set; export it, or write its value in the file", variable)
}

// expandKeywords replaces fio's words for facts about the machine. Arithmetic with them needs no
// parentheses in a job file, so it gets them here.
func (h Host) expandKeywords(value string) string {
	if !strings.Contains(value, "$") {
		return value
	}
	expanded := strings.NewReplacer(
		"$pagesize", strconv.FormatInt(h.PageSize, 10),
		"$mb_memory", strconv.FormatInt(h.MemoryMiB, 10),
		"$ncpus", strconv.FormatInt(h.CPUs, 10),
	).Replace(value)
	isArithmetic := strings.Trim(expanded, "0123456789+-*/^() ") == "" && strings.ContainsAny(expanded, "+-*/")
	if isArithmetic {
		return "(" + expanded + ")"
	}
	return expanded
}
