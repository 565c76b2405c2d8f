package plot

import (
	"bytes"
	"regexp"
	"strconv"

	"dedisbench/internal/outfile"
)

// These formats take what we write and what the original writes, and little else: the
// files carry no mark, and users name them.

// RowsFormat is that of [Rows]: a value and its count on each line, by rising value.
func RowsFormat(name string) outfile.Format {
	return outfile.Format{Name: name, IsWhole: true, Recognise: areRows}
}

func areRows(text []byte) bool {
	var least uint64
	for line := range bytes.Lines(text) {
		first, second, _ := bytes.Cut(line, []byte(" "))
		second, isEnded := bytes.CutSuffix(second, []byte("\n"))
		value, errValue := strconv.ParseUint(string(first), 10, 64)
		_, errCount := strconv.ParseUint(string(second), 10, 64)
		if errValue != nil || errCount != nil || !isEnded || value < least {
			return false
		}
		least = value + 1
	}
	return true
}

// BinnedFormat is that of [Rows.Binned].
func BinnedFormat() outfile.Format {
	return outfile.OfLines("a table of ranges", regexp.MustCompile(`^(# range count|\t\w+|\[\d+(\]|,\d+\[) \d+)$`))
}

// ScriptFormat is that of [Bars] and [Lines].
func ScriptFormat() outfile.Format {
	format := outfile.OfLines("a script of ours for gnuplot", regexp.MustCompile(`^(#?set [a-z]|unset multiplot$|plot ')`))
	isGnuplot := format.Recognise
	plotsOurFile := regexp.MustCompile(`(?m)^plot '[^\n]*(cumul|compat)[^\n]*'`)
	format.Recognise = func(text []byte) bool { return isGnuplot(text) && plotsOurFile.Match(text) }
	return format
}
