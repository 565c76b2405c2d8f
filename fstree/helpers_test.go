package fstree_test

import (
	"bytes"
	"fmt"
	"io"
	"iter"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"dedisbench/contentdist"
	"dedisbench/dedisgen"
	"dedisbench/distributions"
	"dedisbench/fstree"
	"dedisbench/internal/testenv"
)

const (
	kiB = 1 << 10
	miB = 1 << 20
)

func series(trees ...*fstree.Tree) iter.Seq2[*fstree.Tree, error] {
	return func(yield func(*fstree.Tree, error) bool) {
		for _, tree := range trees {
			if !yield(tree, nil) {
				return
			}
		}
	}
}

func saved(tb testing.TB, value interface{ Write(io.Writer) error }) []byte {
	tb.Helper()
	var file bytes.Buffer
	testenv.Check(tb, value.Write(&file))
	return file.Bytes()
}

// populated returns a tree with a built-in distribution, or without duplicates if distName is empty.
func populated(size int64, distName string) *fstree.Tree {
	dist := testenv.Must(contentdist.WithCopies(0))
	if distName != "" {
		dist = testenv.Must(distributions.Load(distName))
	}
	return testenv.Must(fstree.Populate(fstree.DefaultShape(), dedisgen.Content{Dist: dist, Seed: 1}, size))
}

func described(trees ...*fstree.Tree) *fstree.Stats {
	return testenv.Must(fstree.Describe(series(trees...)))
}

func learned(trees ...*fstree.Tree) *fstree.Model {
	return testenv.Must(fstree.Learn(series(trees...)))
}

// mutated returns the next snapshot under a built-in model.
func mutated(tree *fstree.Tree, modelName string) *fstree.Tree {
	model := testenv.Must(fstree.LoadModel(modelName))
	return testenv.Must(model.Mutate(tree, 0, 1))
}

// reloaded returns a tree after it has been written and read back.
func reloaded(t *testing.T, tree *fstree.Tree) *fstree.Tree {
	t.Helper()
	return testenv.Must(fstree.Read(bytes.NewReader(saved(t, tree)), "tree"))
}

func scanned(t *testing.T, dir string) *fstree.Tree {
	t.Helper()
	return testenv.Must(fstree.Scan(t.Context(), dir, fstree.ScanOptions{}))
}

func created(t *testing.T, tree, since *fstree.Tree) (dir string) {
	t.Helper()
	dir = filepath.Join(t.TempDir(), "made")
	testenv.Check(t, testenv.Must(tree.Output(since)).CreateDir(t.Context(), dir, nil))
	return dir
}

// editedSeries returns snapshots of real files, which change as a project's do: lines are
// put into some, more often into the same ones, and others are copied, moved or deleted.
func editedSeries(t *testing.T, snapshots int) (dirs []string) {
	t.Helper()
	files := testenv.ContentsOf(t, testenv.GoRoot(t, "src/net"))
	random := rand.New(rand.NewPCG(1, 1))
	files["large.bin"] = string(testenv.Must(os.ReadFile(testenv.GoRoot(t, "bin/gofmt"))))
	for snapshot := range snapshots {
		dirs = append(dirs, testenv.WriteTree(t, files))
		for _, name := range slices.Sorted(maps.Keys(files)) {
			text := files[name]
			number := random.IntN(100)
			changesOften := len(name)%5 == 0
			switch {
			case number < 1 && name != "large.bin":
				delete(files, name)
			case number < 2:
				delete(files, name)
				files[fmt.Sprint("moved", snapshot, "/", name)] = text
			case number < 4:
				newText := strings.ToUpper(text[:min(len(text), 30*kiB)]) + fmt.Sprint(snapshot)
				files[fmt.Sprint("new", snapshot, "/", name)] = newText
			case number < 10 || (changesOften && number < 60) || len(text) > miB:
				for range 1 + random.IntN(1+len(text)/(20*kiB)) {
					at := random.IntN(len(text) + 1)
					text = text[:at] + fmt.Sprintln("// change", random.Uint64()) + text[at:]
				}
				files[name] = text
			}
		}
	}
	return dirs
}
