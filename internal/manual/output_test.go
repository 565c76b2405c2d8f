package manual

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// omission stands in a page for tables that are left out.
const omission = "..."

// tablesOf splits output at its blank lines. A sentence between blank lines counts as a table.
func tablesOf(output string) []string {
	return strings.Split(strings.TrimRight(output, "\n"), "\n\n")
}

// compareOutput returns the first difference between what a page shows and what was printed.
func compareOutput(shown, printed string, ranAsShown bool) error {
	printedTables, err := selectTables(shown, printed)
	if err != nil {
		return err
	}
	shownTables := tablesOf(shown)
	if len(shownTables) != len(printedTables) {
		return fmt.Errorf("the page shows %d tables of %d", len(shownTables), len(printedTables))
	}
	for i, shownTable := range shownTables {
		want := withoutScanTime(shownTable)
		got := withoutScanTime(printedTables[i])
		if !ranAsShown || dependsOnMachine(shownTable) {
			want = withoutFigures(want)
			got = withoutFigures(got)
		}
		if got != want {
			return fmt.Errorf("the page shows\n%s\n\nbut the program printed\n%s", want, got)
		}
	}
	return nil
}

// selectTables returns the printed tables in the order of the shown ones, with the same omissions.
func selectTables(shown, printed string) ([]string, error) {
	remaining := tablesOf(printed)
	var selected []string
	maySkip := false
	for _, table := range tablesOf(shown) {
		if table == omission {
			selected = append(selected, omission)
			maySkip = true
			continue
		}
		if maySkip {
			next := slices.IndexFunc(remaining, func(other string) bool { return headingOf(other) == headingOf(table) })
			if next < 0 {
				return nil, fmt.Errorf("no table has the heading %q", headingOf(table))
			}
			remaining = remaining[next:]
			maySkip = false
		}
		if len(remaining) == 0 {
			return nil, fmt.Errorf("the output ends before %q", headingOf(table))
		}
		selected = append(selected, remaining[0])
		remaining = remaining[1:]
	}
	if maySkip {
		return selected, nil
	}
	return append(selected, remaining...), nil
}

func headingOf(table string) string {
	heading, _, _ := strings.Cut(table, "\n")
	return withoutFigures(heading)
}

// dependsOnMachine reports whether a table holds times, or what a storage system made of the data.
// All other tables follow from the command and its seed.
func dependsOnMachine(table string) bool {
	headings := []string{
		"phase ", "mean of ", "by size ", "service time ", "nominal load ", "cost: ", "space ", "zfs-fuse achieved ", // run
		"throughput ", "p50 latency ", "p99 latency ", // compare
	}
	return slices.ContainsFunc(headings, func(heading string) bool { return strings.HasPrefix(table, heading) })
}

// withoutScanTime removes the one figure of a scan that depends on the machine.
func withoutScanTime(table string) string {
	return regexp.MustCompile(` files, in .*`).ReplaceAllString(table, " files, in #")
}

// withoutFigures keeps the words and the columns of a table, and puts # in place of each figure.
func withoutFigures(table string) string {
	for _, rule := range []struct{ pattern, replacement string }{
		// A number, with its unit.
		{`(?m)(^|[ (=])~?\d[\d,]*(\.\d+)?( ?(ns|us|ms|s|B|KiB|MiB|GiB)\b|[%x])?( ±\d+%)?`, "$1#"},
		// A cell of the cost table holds two figures.
		{`#, #`, "#"},
		// On a faster or slower machine, a figure may be absent, and a rate may not be held.
		{`(?m) (-|yes|NO)( |$)`, " # "},
		{`Even the lowest rate tried does not meet (.*)\.`, "The highest rate that meets $1 is # op/s."},
		// The width of a column follows its figures.
		{` {2,}`, "  "},
		{`(?m)^ +| +$`, ""},
	} {
		table = regexp.MustCompile(rule.pattern).ReplaceAllString(table, rule.replacement)
	}
	// A sweep takes more steps on one machine than on another, so equal rows count once.
	return strings.Join(slices.Compact(strings.Split(table, "\n")), "\n")
}

func TestComparisonAllowsOnlyTheMachinesFiguresToDiffer(t *testing.T) {
	const (
		speed  = "phase   IOPS      p50  flush\nwrite  1,200  56.4 us      -"
		copies = "duplicates written  copies\nwrite               17.20%"
		shown  = speed + "\n\n" + copies + "\n"
	)
	changed := func(from, to string) string { return strings.Replace(shown, from, to, 1) }
	for _, test := range []struct {
		name        string
		shown       string
		printed     string
		isShortened bool
		wantMatch   bool
	}{
		{name: "another speed", shown: shown, printed: changed("1,200  56.4 us      -", "9  1.10 ms  2.00 s"), wantMatch: true},
		{name: "another share", shown: shown, printed: changed("17.20%", "17.21%")},
		{name: "a shorter run's share", shown: shown, printed: changed("17.20%", "9.00%"), isShortened: true, wantMatch: true},
		{name: "another word", shown: shown, printed: changed("p50", "p90"), isShortened: true},
		{name: "a missing cell", shown: shown, printed: changed("1,200", ""), isShortened: true},
		{name: "a missing table", shown: shown, printed: speed},
		{name: "a further table", shown: speed, printed: shown},
		{name: "an omission before", shown: "...\n\n" + copies, printed: shown, wantMatch: true},
		{name: "an omission after", shown: speed + "\n\n...", printed: shown, wantMatch: true},
		{name: "a missing table after an omission", shown: "...\n\n" + copies, printed: speed},
	} {
		err := compareOutput(test.shown, test.printed, !test.isShortened)
		if (err == nil) != test.wantMatch {
			t.Errorf("%s: got %v", test.name, err)
		}
	}
}
