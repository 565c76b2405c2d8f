package plot

import (
	"bytes"
	"regexp"
	"strconv"

	"dedisbench/internal/outfile"
)

// These files carry no mark of their writer, and users choose their names. So an existing file
// may be replaced only if its lines have the form that we or the original DEDISbench write. That
// protects most other files, but not one of the user's own that happens to have the same form.

// RowsFormat is the format of [Rows]: a value and its count on each line, by rising value.
func RowsFormat(name string) outfile.Format {
	return outfile.Format{Name: name, IsWhole: true, Recognise: areRows}
}

func areRows(text []byte) bool {
	var least uint64 // The next value must be at least this.
	for line := range bytes.Lines(text) {
		first, second, _ := bytes.Cut(line, []byte(" "))
		second, isEnded := bytes.CutSuffix(second, []byte("\n"))
		value, errValue := strconv.ParseUint(string(first), 10, 64)
		_, errCount := strconv.ParseUint(string(second), 10, 64)
		isRow := errValue == nil && errCount == nil && isEnded
		if !isRow || value < least {
			return false
		}
		least = value + 1
	}
	return true
}

// BinnedFormat is the format of [Rows.Binned].
func BinnedFormat() outfile.Format {
	return outfile.OfLines("a table of ranges", regexp.MustCompile(`^(# range count|\t\w+|\[\d+(\]|,\d+\[) \d+)$`))
}

// ScriptFormat is the format of [Bars] and [Lines].
func ScriptFormat() outfile.Format {
	format := outfile.OfLines("a script of ours for gnuplot", regexp.MustCompile(`^(#?set [a-z]|unset multiplot$|plot ')`))
	isGnuplot := format.Recognise
	plotsOurFile := regexp.MustCompile(`(?m)^plot '[^\n]*(cumul|compat)[^\n]*'`)
	format.Recognise = func(text []byte) bool { return isGnuplot(text) && plotsOurFile.Match(text) }
	return format
}
