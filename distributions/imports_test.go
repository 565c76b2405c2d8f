package distributions_test

import (
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"dedisbench/contentdist"
	"dedisbench/dedisgen"
	"dedisbench/distributions"
	"dedisbench/internal/codec"
	"dedisbench/internal/testenv"
)

// plusPlus has half its blocks unique and random, and half in fours that lz4 shrinks to a quarter.
const plusPlus = `0 50.0 100.0 0.0 0.0 0.0 0.0 0.0 0.0 0.0 0.0 0.0
3 49.999 0.0 0.0 0.0 0.0 0.0 0.0 0.0 100.0 0.0 0.0
`

// zfsTable returns what OpenZFS 2.4.4 printed.
func zfsTable(tb testing.TB, name string) string {
	tb.Helper()
	return string(testenv.Must(os.ReadFile(filepath.Join("testdata", name+".txt"))))
}

func readDist(text string) (contentdist.Distribution, error) {
	return contentdist.Read(strings.NewReader(text), "table")
}

func readTwin(text string) (*distributions.Twin, error) {
	return distributions.ReadTwin(strings.NewReader(text), "table")
}

// ratiosOf returns how far deduplication shrinks a twin's data in some unit, and how far lz4 shrinks the rest.
func ratiosOf(twin *distributions.Twin, size int64, unit int) (dedup, compression float64) {
	data := testenv.Must(io.ReadAll(testenv.Must(dedisgen.Generate(dedisgen.Content{Twin: twin}, size, 0))))
	sizer := codec.NewSizer()
	seen := map[[sha256.Size]byte]bool{}
	var stored float64
	for block := range slices.Chunk(data, unit) {
		if key := sha256.Sum256(block); !seen[key] {
			seen[key] = true
			stored += float64(sizer.Size(codec.LZ4, block))
		}
	}
	distinct := float64(len(seen) * unit)
	return float64(size) / distinct, distinct / stored
}

func TestEachTableOfZFSGivesItsBlocks(t *testing.T) {
	for _, name := range []string{"zdb-S", "zdb-DD", "zpool-status-D"} {
		tally := testenv.Must(readDist(zfsTable(t, name))).Tally()
		testenv.Near(t, name+": unique blocks", float64(tally.Blocks[0]), 12.0*1024, 0)
		testenv.Near(t, name+": all blocks", float64(tally.TotalBlocks()), 24.3*1024, 60)
		testenv.Near(t, name+": copies", tally.CopiesPct(), 100-100*16.8/24.3, 0.3)
	}
	rows := testenv.Must(readDist(zfsTable(t, "wide"))).Rows()
	testenv.Near(t, "the most references", float64(rows[len(rows)-1].Duplicates+1), 9000, 5)
}

func TestTwinOfATableOfZFSSavesAsThePoolDid(t *testing.T) {
	testenv.Long(t)
	twin := testenv.Must(readTwin(zfsTable(t, "zdb-DD")))
	for _, record := range []int{16 << 10, 128 << 10} {
		dedup, compression := ratiosOf(twin, 128<<20, record)
		testenv.Near(t, "the dedup ratio", dedup, 432.0/348, 0.02)
		testenv.Near(t, "the compression", compression, 348.0/212, 0.03)
	}
}

func TestTwinOfDEDISbenchPlusPlusCompressesEachRowAsStated(t *testing.T) {
	dedup, compression := ratiosOf(testenv.Must(readTwin(plusPlus)), 16<<20, 4096)
	testenv.Near(t, "the dedup ratio", dedup, 1/(0.5+0.5/4), 0.005)
	testenv.Near(t, "the compression", compression, (0.5+0.125)/(0.5*0.95+0.125*0.25), 0.01)
}

func TestPublishedFilesOfDEDISbenchPlusPlusAreRead(t *testing.T) {
	for name, uniquePct := range map[string]float64{"dataset1": 48.155, "dataset2": 22.553} {
		path := testenv.PublishedFile(t, "../dedisbenchpp/"+name)
		testenv.Near(t, name, testenv.Must(distributions.Load(path)).Tally().UniquePct(), uniquePct, 0.01)
		testenv.Must(distributions.LoadTwin(path))

		// The most popular contents hold few of the blocks.
		lines := strings.SplitAfter(string(testenv.Must(os.ReadFile(path))), "\n")
		_, err := readDist(strings.Join(lines[:len(lines)/2], ""))
		testenv.WantError(t, err, "cut short")
	}
}

func TestTablesAreReadHoweverTheyWereSavedOrPasted(t *testing.T) {
	zfs := zfsTable(t, "zdb-S")
	for table, others := range map[string][]string{
		zfs: {
			"> " + strings.ReplaceAll(zfs, "\n", "\n> "),
			"$ zdb -S tank\n" + strings.ReplaceAll(zfs, ".", ","),
			strings.ReplaceAll(zfs, "  ", "\u00a0 "),
			"\x1b[1m" + strings.ReplaceAll(zfs, "\n", "\x1b[0m\n\x1b[32m"),
			strings.SplitAfterN(zfs, "__\n", 2)[1],
		},
		plusPlus: {
			strings.ReplaceAll(plusPlus, " ", ","),
			strings.NewReplacer(" ", ";", ".", ",").Replace(plusPlus),
			strings.NewReplacer(" ", "\t", ".", ",").Replace(plusPlus),
			"# measured\n\n" + plusPlus,
		},
	} {
		want := testenv.Must(readDist(table)).Rows()
		for _, form := range testenv.SavedForms(table) {
			others = append(others, form)
		}
		for _, form := range others {
			got, err := readDist(form)
			if err != nil || !slices.Equal(got.Rows(), want) {
				t.Errorf("%q gives %v, %v", form, got.Rows(), err)
			}
			testenv.Must(readTwin(form))
		}
	}
}

func TestTableThatIsCutAnywhereIsRefused(t *testing.T) {
	zfs := zfsTable(t, "zdb-S")
	for table, end := range map[string]int{zfs: strings.Index(zfs, "293M\n\ndedup"), plusPlus: strings.LastIndex(plusPlus, " ")} {
		for length := strings.Index(table, "\n"); length < end+1; length++ {
			if _, err := readDist(table[:length]); err == nil {
				t.Fatalf("%q is taken for a distribution", table[:length])
			}
			if _, err := readTwin(table[:length]); err == nil {
				t.Fatalf("%q is taken for a twin", table[:length])
			}
		}
	}
}

func TestFaultsOfATableAreNamed(t *testing.T) {
	zfs := zfsTable(t, "zdb-S")
	lines := strings.SplitAfter(zfs, "\n")
	for text, want := range map[string]string{
		strings.Join(lines[:8], ""):                                "table:8: the table of reference counts is cut short",
		strings.Join(slices.Delete(slices.Clone(lines), 7, 8), ""): "table:10: the rows do not add up",
		zfs + zfs: "a second table",
		`{"output_version":{"command":"zpool status"}}`:            "without -j",
		strings.Replace(zfs, "4.23K", "4.23X", 1):                  `table:8: "4.23X" is not a number`,
		strings.Replace(zfs, "9.41K", "94.1K", 1):                  "table:8: the blocks and sizes do not fit",
		strings.SplitAfter(plusPlus, "\n")[0]:                      "hold 50.00% of the blocks",
		strings.Replace(plusPlus, "100.0 0.0 0.0\n", "9 0 0\n", 1): "table:2: the ten percentages",
	} {
		_, err := readDist(text)
		testenv.WantError(t, err, want)
		_, err = readTwin(text)
		testenv.WantError(t, err, want)
	}
	_, err := readTwin("0 5000\n1 20\n")
	testenv.WantError(t, err, "looks like a distribution", "--dist")
}

func TestReleasedImportsGiveTheSameTwins(t *testing.T) {
	hash := sha256.New()
	for _, table := range []string{zfsTable(t, "zdb-DD"), zfsTable(t, "wide"), plusPlus} {
		testenv.Check(t, testenv.Must(readTwin(table)).Write(hash))
		testenv.Must(testenv.Must(readDist(table)).WriteTo(hash))
	}
	testenv.Equal(t, "the digest", fmt.Sprintf("%.16x", hash.Sum(nil)), "4dd9a8fda37e3f514a55306b4c81baf0")
}

func FuzzTable(f *testing.F) {
	f.Add(zfsTable(f, "zdb-S"))
	f.Add(zfsTable(f, "wide"))
	f.Add(plusPlus)
	f.Fuzz(func(t *testing.T, text string) {
		twin, err := readTwin(text)
		if err != nil {
			return
		}
		var file strings.Builder
		testenv.Check(t, twin.Write(&file))
		_, err = readTwin(file.String())
		testenv.Check(t, err)
		testenv.Must(io.ReadAll(testenv.Must(dedisgen.Generate(dedisgen.Content{Twin: twin}, 1<<18, 0))))
	})
}
