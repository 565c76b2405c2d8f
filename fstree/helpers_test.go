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

const kiB, miB = 1 << 10, 1 << 20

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

func populated(size int64, dist string) *fstree.Tree {
	d, err := distributions.Load(dist)
	if err != nil {
		d = testenv.Must(contentdist.WithCopies(0))
	}
	return testenv.Must(fstree.Populate(fstree.DefaultShape(), dedisgen.Content{Dist: d, Seed: 1}, size))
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
			switch {
			case number < 1 && name != "large.bin":
				delete(files, name)
			case number < 2:
				delete(files, name)
				files[fmt.Sprint("moved", snapshot, "/", name)] = text
			case number < 4:
				files[fmt.Sprint("new", snapshot, "/", name)] = strings.ToUpper(text[:min(len(text), 30*kiB)]) + fmt.Sprint(snapshot)
			case number < 10 || number < 60 && len(name)%5 == 0 || len(text) > miB:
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
