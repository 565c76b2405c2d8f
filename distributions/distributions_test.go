package distributions_test

import (
	"os"
	"slices"
	"strings"
	"testing"

	"dedisbench/contentdist"
	"dedisbench/distributions"
	"dedisbench/internal/testenv"
)

func load(t *testing.T, name string) contentdist.Distribution {
	t.Helper()
	d, err := distributions.Load(name)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func TestModelsHaveThePublishedShares(t *testing.T) {
	want := map[string]testenv.Shares{
		"archival":      {Unique: 89.68, Distinct: 3.75, Copies: 6.57},
		"personalfiles": {Unique: 76.57, Distinct: 6.23, Copies: 17.21},
		"highperf":      {Unique: 68.53, Distinct: 6.45, Copies: 25.01},
		"kernels":       {Unique: 22.55, Distinct: 16.56, Copies: 60.90},
		"ubuntuamd":     {Unique: 48.15, Distinct: 17.40, Copies: 34.45},
	}
	for _, builtIn := range distributions.List() {
		tally := load(t, builtIn.Name).Tally()
		shares := want[builtIn.Name]
		testenv.Near(t, builtIn.Name+" unique", tally.UniquePct(), shares.Unique, 0.005)
		testenv.Near(t, builtIn.Name+" distinct", tally.DistinctPct(), shares.Distinct, 0.005)
		testenv.Near(t, builtIn.Name+" copies", tally.CopiesPct(), shares.Copies, 0.005)
	}
}

// figures are what a model shares with its data set: the counts in eleven ranges of duplicates,
// and the most popular content.
type figures struct {
	contents       [11]uint64
	blocks         [11]uint64
	mostDuplicates uint64
}

// figuresOf takes a distribution whose file has each row so many times.
func figuresOf(d contentdist.Distribution, repeats uint64) (f figures) {
	for _, row := range d.Rows() {
		cell, _ := slices.BinarySearch([]uint64{0, 1, 2, 4, 9, 19, 49, 99, 499, 4999}, row.Duplicates)
		f.contents[cell] += row.Contents / repeats
		f.blocks[cell] += row.Contents / repeats * (row.Duplicates + 1)
		f.mostDuplicates = row.Duplicates
	}
	return f
}

func TestModelsMeetThePublishedFilesInEveryRange(t *testing.T) {
	for _, builtIn := range distributions.List() {
		repeats := uint64(1)
		if builtIn.Name == "kernels" {
			repeats = 2 // That file lists every row twice.
		}
		want := figuresOf(load(t, testenv.PublishedFile(t, "dist_"+builtIn.Name)), repeats)
		if got := figuresOf(load(t, builtIn.Name), 1); got != want {
			t.Errorf("%s:\n got %v\nwant %v", builtIn.Name, got, want)
		}
	}
}

func TestBuiltInNameWinsOverAFile(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("kernels", []byte("0 7\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	if load(t, "kernels").Blocks() == 7 || load(t, "./kernels").Blocks() != 7 {
		t.Error(`"kernels" must be the built-in and "./kernels" the file`)
	}
}

func TestUnknownNameListsTheBuiltIns(t *testing.T) {
	_, err := distributions.Load("personal")
	if err == nil || !strings.Contains(err.Error(), "personalfiles, ubuntuamd") {
		t.Errorf("got %v", err)
	}
}
