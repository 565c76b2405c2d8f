package compat

import (
	"bytes"
	"io"
	"os"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"dedisbench/contentdist"
	"dedisbench/dedisgen"
	"dedisbench/fstree"
	"dedisbench/internal/testenv"
	"dedisbench/report"
)

func TestAnyResultComesBackFromItsFile(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		result := &report.Result{
			Schema:   report.Schema,
			Status:   report.OK,
			Seed:     rapid.Uint64().Draw(t, "seed"),
			Label:    rapid.String().Draw(t, "label"),
			Warnings: rapid.SliceOf(rapid.String()).Draw(t, "warnings"),
			Space:    rapid.Make[*report.Space]().Draw(t, "space"),
			Settings: rapid.Make[report.Settings]().Draw(t, "settings"),
			Phases: []report.Phase{{
				Write: rapid.Make[*report.Operations]().Draw(t, "write"),
				Load:  rapid.Make[*report.Load]().Draw(t, "load"),
			}},
		}
		var file strings.Builder
		_ = result.WriteJSON(&file) // If this fails, so does Parse.
		if back, err := report.Parse(file.String(), "f"); err != nil || !reflect.DeepEqual(back, result) {
			t.Fatalf("got %+v, %v", back, err)
		}
	})
}

func TestAnyModelAndShapeComeBackFromTheirFiles(t *testing.T) {
	testenv.Long(t)
	testenv.Property(t, func(rt *rapid.T) {
		dist, _ := contentdist.WithCopies(rapid.Float64Range(0, 90).Draw(rt, "copies"))
		changes, _ := fstree.LoadModel(rapid.SampledFrom(fstree.ListModels()).Draw(rt, "model").Name)
		content := dedisgen.Content{Dist: dist, Seed: rapid.Uint64().Draw(rt, "seed")}
		size := rapid.Int64Range(1<<20, 16<<20).Draw(rt, "size")
		tree, err := fstree.Populate(fstree.DefaultShape(), content, size)
		testenv.Check(t, err)
		shape, err := tree.Shape()
		testenv.Check(t, err)
		model, err := fstree.Learn(func(yield func(*fstree.Tree, error) bool) {
			for range 3 {
				if !yield(tree, err) {
					return
				}
				tree, err = changes.Mutate(tree, 0, 1)
			}
		})
		testenv.Check(t, err)
		wantSameAgain(t, model, fstree.ReadModel)
		wantSameAgain(t, shape, fstree.ReadShape)
	})
}

func TestAnyIndexComesBackFromItsFile(t *testing.T) {
	testenv.Long(t)
	dir := t.TempDir()
	testenv.Property(t, func(rt *rapid.T) {
		var data string
		for _, content := range rapid.SliceOfN(rapid.ByteMax(9), 1, 50).Draw(rt, "contents") {
			data += testenv.Noise(content, 1000*(1+int(content)))
		}
		testenv.Check(t, os.WriteFile(dir+"/data", []byte(data), 0o600))
		var index bytes.Buffer
		options := dedisgen.DefaultOptions()
		options.Memory = 1 << 20
		options.Salt = rapid.String().Draw(rt, "salt")
		options.SaveIndex = func(write func(io.Writer) error) error { return write(&index) }
		scanned, err := dedisgen.Scan(t.Context(), []string{dir + "/data"}, options)
		testenv.Check(t, err)
		scannedIndex := index.String()
		testenv.Check(t, os.WriteFile(dir+"/index", index.Bytes(), 0o600))

		index.Reset()
		merged, err := dedisgen.Merge(t.Context(), []string{dir + "/index"}, options.Output)
		if err != nil || index.String() != scannedIndex || !reflect.DeepEqual(merged.Chunkers, scanned.Chunkers) {
			rt.Fatalf("it changed: %v", err)
		}
	})
}
