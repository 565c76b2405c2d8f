package fstree_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"dedisbench/dedisgen"
	"dedisbench/fstree"
	"dedisbench/internal/testenv"
)

// borgBytes returns what borg stores for some directories, with chunks of about 8 KiB.
func borgBytes(t *testing.T, dirs ...string) float64 {
	t.Helper()
	t.Setenv("BORG_BASE_DIR", t.TempDir())
	repo := filepath.Join(t.TempDir(), "repo")
	testenv.Command(t, "borg", "init", "--encryption", "none", repo)
	var report struct {
		Cache struct {
			Stats struct {
				UniqueSize float64 `json:"unique_size"`
			}
		}
	}
	args := []string{"create", "--json", "--compression", "none", "--chunker-params", "10,23,13,4095", repo + "::all"}
	out := testenv.Command(t, "borg", append(args, dirs...)...)
	testenv.Check(t, json.Unmarshal([]byte(out), &report))
	return report.Cache.Stats.UniqueSize
}

func TestEmulatedSeriesMatchesTheRealOneAndBorgAgrees(t *testing.T) {
	testenv.Long(t)
	dirs := editedSeries(t, 8)
	var actual []*fstree.Tree
	for _, dir := range dirs {
		actual = append(actual, scanned(t, dir))
	}
	model := testenv.Must(fstree.ReadModel(bytes.NewReader(saved(t, learned(actual...))), "model"))
	emulated := []*fstree.Tree{actual[0]}
	made := []string{created(t, actual[0], nil)}
	for step := 1; step < len(actual); step++ {
		next := reloaded(t, testenv.Must(model.Mutate(emulated[step-1], step, 1)))
		emulated = append(emulated, next)
		made = append(made, created(t, next, nil))
	}
	for i, e := range described(actual...).ErrorsOf(described(emulated...)) {
		for what, pct := range map[string]*float64{"files": e.Files, "chunks": e.Chunks} {
			testenv.Near(t, fmt.Sprint("the error in ", what, " up to ", i), *pct, 0, 1)
		}
		contents := map[string]*float64{"unique": e.Unique, "one duplicate": e.OneDuplicate, "two duplicates": e.TwoDuplicates}
		for what, pct := range contents {
			testenv.Near(t, fmt.Sprint("the error in ", what, " up to ", i), *pct, 0, 5)
		}
	}
	testenv.Near(t, "what borg stores, against the real series", borgBytes(t, made...)/borgBytes(t, dirs...), 1, 0.1)
}

func TestBorgFindsTheDuplicatesOfAPopulatedTree(t *testing.T) {
	testenv.Long(t)
	tree := populated(128*miB, "kernels")
	counts := described(tree).Snapshots[0].Alone
	stored := borgBytes(t, created(t, tree, nil))
	testenv.Near(t, "what borg stores, against the tree", stored/float64(counts.StoredBytes), 1, 0.05)
}

func TestLearnCountsTransitionsAndPatterns(t *testing.T) {
	long := testenv.Noise(1, 200*kiB)
	var trees []*fstree.Tree
	for _, files := range []map[string]string{
		{"same": "1", "often": long, "back": "b", "gone": "g"},
		{"same": "1", "often": "x" + long, "young": "y"},
		{"same": "1", "often": "x" + long + "z", "back": "b"},
	} {
		trees = append(trees, scanned(t, testenv.WriteTree(t, files)))
	}
	var text strings.Builder
	testenv.Check(t, learned(trees...).WriteText(&text))
	testenv.WantText(t, strings.Join(strings.Fields(text.String()), " "),
		"new 0.00% 0.00% 0.00% 100.00%",
		"modified 0.00% 100.00% 0.00% 0.00%",
		"unmodified 0.00% 0.00% 100.00% 0.00%",
		"deleted 50.00% 0.00% 0.00% 50.00%",
		"B 50.00%", "E 50.00%")
	_, err := fstree.Learn(series(trees[:2]...))
	testenv.WantError(t, err, "too few")
}

func TestModelChangesAnotherTreeInProportionAndPastItsEnd(t *testing.T) {
	testenv.Long(t)
	var actual []*fstree.Tree
	for _, dir := range editedSeries(t, 4) {
		actual = append(actual, scanned(t, dir))
	}
	model := learned(actual...)
	shape := testenv.Must(actual[0].Shape())
	tree := testenv.Must(fstree.Populate(shape, dedisgen.Content{Dist: shape.Duplicates()}, 100*miB))
	for range 10 {
		next := testenv.Must(model.Mutate(tree, 0, 1))
		stats := described(tree, next)
		before := stats.Snapshots[0].Alone
		after := stats.Snapshots[1]
		testenv.Near(t, "the share that is modified", float64(after.Modified)/float64(before.Files), 0.16, 0.05)
		testenv.Near(t, "the growth", float64(after.Alone.Files)/float64(before.Files), 1.01, 0.025)
		sameSeed := saved(t, testenv.Must(model.Mutate(tree, 0, 1)))
		otherSeed := saved(t, testenv.Must(model.Mutate(tree, 0, 2)))
		if !bytes.Equal(saved(t, next), sameSeed) || bytes.Equal(saved(t, next), otherSeed) {
			t.Fatal("the tree does not follow the seed")
		}
		tree = next
	}
}

func TestBuiltInModelsHaveThePapersProbabilities(t *testing.T) {
	testenv.Long(t)
	trees := []*fstree.Tree{populated(2<<30, "")}
	for range 5 {
		trees = append(trees, mutated(trees[len(trees)-1], "kernels"))
	}
	var text strings.Builder
	testenv.Check(t, learned(trees...).WriteText(&text))
	lines := strings.Split(strings.ReplaceAll(text.String(), "%", ""), "\n")
	// The rows are the states before, and the columns those after: new, modified, unmodified and deleted.
	for i, wants := range [][4]float64{{0, 32, 65, 3}, {0, 48, 49, 3}, {0, 17, 80, 3}, {1, 0, 0, 99}} {
		for j, cell := range strings.Fields(lines[i+1])[1:] {
			testenv.Near(t, lines[i+1], testenv.Must(strconv.ParseFloat(cell, 64)), wants[j], 2)
		}
	}
	testenv.WantText(t, text.String(), "adds 5.")
	for _, builtIn := range fstree.ListModels() {
		stats := described(mutated(trees[0], builtIn.Name))
		if stats.Snapshots[0].New == 0 {
			t.Errorf("%s adds no file", builtIn.Name)
		}
	}
}
