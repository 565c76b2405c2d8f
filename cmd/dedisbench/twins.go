package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"dedisbench/distributions"
	"dedisbench/internal/cli"
	"dedisbench/internal/terminal"
	"dedisbench/internal/twin"
	"dedisbench/internal/units"
)

// isTwin reports whether a name is that of a built-in twin, or of a twin's file.
func isTwin(name string) bool {
	if slices.Contains(distributions.Names(distributions.ListTwins()), strings.ToLower(name)) {
		return true
	}
	// A pipe can be read only once, so it is taken for a distribution.
	if info, err := os.Stat(name); err != nil || !info.Mode().IsRegular() {
		return false
	}
	file, err := os.Open(name)
	if err != nil {
		return false
	}
	defer file.Close()
	head, _ := io.ReadAll(io.LimitReader(file, 64)) // Reading it as a distribution reports any error.
	return twin.Format().Recognise(head)
}

func listTwins(out io.Writer) error {
	shown := []twin.Chunker{{Bytes: 4 << 10}, {Bytes: 128 << 10}, {ByContent: true, Bytes: 8 << 10}}
	table := terminal.Table{TextColumns: 2}
	table.Add("twin", "a model of", "4 KiB", "128 KiB", "Rabin")
	for _, builtIn := range distributions.ListTwins() {
		loaded, err := distributions.LoadTwin(builtIn.Name)
		if err != nil {
			return err
		}
		row := []string{builtIn.Name, builtIn.Description}
		for _, saving := range twin.ModelOf(loaded).Source.Savings {
			if slices.Contains(shown, saving.Chunker) {
				row = append(row, units.FormatTenths(saving.Pct()))
			}
		}
		table.Add(row...)
	}
	_, err := fmt.Fprintf(out, "%s\nThese are for --twin, with what deduplication saves on their sources.\n", &table)
	return err
}

func describeTwin(out io.Writer, name string, wantsRows bool) error {
	if wantsRows {
		return errors.New("a twin has no rows; leave out --rows, or name a distribution")
	}
	loaded, err := distributions.LoadTwin(name)
	if err != nil {
		return err
	}
	source := &twin.ModelOf(loaded).Source
	savings := terminal.Table{TextColumns: 1}
	savings.Add("chunker", "dedup saves")
	for _, saving := range source.Savings {
		savings.Add(saving.String(), units.FormatTenths(saving.Pct()))
	}
	_, err = fmt.Fprintf(out, "The twin of %s of data.\n%s\n%s\n%s",
		units.FormatSize(int64(source.Bytes)), describeShares(source.Tally), rangesTable(source.Tally), &savings)
	return cli.Fail(err)
}
