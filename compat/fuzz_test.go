package compat

import (
	"bytes"
	"errors"
	"io"
	"os"
	"testing"

	"dedisbench/bench"
	"dedisbench/contentdist/payload"
	"dedisbench/dedisgen"
	"dedisbench/distributions"
	"dedisbench/fstree"
	"dedisbench/internal/testenv"
	"dedisbench/report"
)

// Each fuzz test also uses what the parser accepted, because a value that is out of range often
// fails only when it is used.

type writable interface{ Write(io.Writer) error }

func written(t *testing.T, value writable) []byte {
	t.Helper()
	var file bytes.Buffer
	testenv.Check(t, value.Write(&file))
	return file.Bytes()
}

// A reader reads a value from a file with the given name.
type reader[Value any] = func(file io.Reader, name string) (Value, error)

// wantSameAgain requires that a value is unchanged after it is written and read back.
func wantSameAgain[Value writable](t *testing.T, value Value, read reader[Value]) {
	t.Helper()
	again, err := read(bytes.NewReader(written(t, value)), "again")
	testenv.Check(t, err)
	if !bytes.Equal(written(t, value), written(t, again)) {
		t.Fatal("it changed on the way through a file")
	}
}

func fuzzBinary[Value writable](f *testing.F, name string, read reader[Value], use func(Value)) {
	f.Helper()
	testenv.FuzzEnvelope(f, name, func(t *testing.T, file []byte) {
		value, err := read(bytes.NewReader(file), name)
		if err != nil {
			return
		}
		wantSameAgain(t, value, read)
		use(value)
	})
}

func FuzzProfile(f *testing.F) {
	fuzzBinary(f, "a.profile", payload.ReadProfile, func(profile *payload.Profile) {
		if generator, err := payload.Mimic(profile).New(payload.Key{}, payload.Auto); err == nil {
			for id := range 8 {
				generator.Fill(make([]byte, 256<<id), uint64(id))
			}
		}
	})
}

func FuzzTwin(f *testing.F)         { fuzzTwin(f, "../twin-v2/a.twin") }
func FuzzTwinVersion1(f *testing.F) { fuzzTwin(f, "../v3/a.twin") }

func fuzzTwin(f *testing.F, name string) {
	f.Helper()
	fuzzBinary(f, name, distributions.ReadTwin, func(twin *distributions.Twin) {
		for _, size := range []int64{1 << 16, 1 << 40} {
			data := testenv.Must(dedisgen.Generate(dedisgen.Content{Twin: twin}, size, 0))
			testenv.Must(data.ReadAt(make([]byte, 1<<15), size/2))
			data.Warning()
		}
	})
}

func FuzzTree(f *testing.F) {
	model, err := fstree.LoadModel(testenv.Released("a.model"))
	testenv.Check(f, err)
	fuzzBinary(f, "a.tree", fstree.Read, func(tree *fstree.Tree) {
		_, _ = tree.Shape()
		_, _ = model.Mutate(tree, 0, 1)
		if output, err := tree.Output(nil); err == nil && output.Bytes(1) < 1<<22 {
			_ = output.WriteTar(io.Discard)
		}
	})
}

func FuzzModel(f *testing.F) {
	tree, err := fstree.ReadFile(testenv.Released("a.tree"))
	testenv.Check(f, err)
	fuzzBinary(f, "a.model", fstree.ReadModel, func(model *fstree.Model) {
		_ = model.WriteText(io.Discard)
		_, _ = model.Mutate(tree, 0, 1)
	})
}

func FuzzShape(f *testing.F) {
	dist, err := distributions.Load("kernels")
	testenv.Check(f, err)
	fuzzBinary(f, "a.shape", fstree.ReadShape, func(shape *fstree.Shape) {
		_, _ = fstree.Populate(shape, dedisgen.Content{Dist: dist}, 1<<18)
	})
}

func FuzzIndex(f *testing.F) {
	testenv.FuzzEnvelope(f, "a.index", func(t *testing.T, file []byte) {
		path := testenv.WriteFile(t, "index", string(file))
		result, err := dedisgen.Merge(t.Context(), []string{path}, dedisgen.DefaultOptions().Output)
		if err == nil {
			testenv.Check(t, errors.Join(result.WriteText(io.Discard, true), result.WriteJSON(io.Discard)))
		}
	})
}

func addReleased(f *testing.F, names ...string) {
	f.Helper()
	for _, name := range names {
		text, err := os.ReadFile(testenv.Released(name))
		testenv.Check(f, err)
		f.Add(string(text))
	}
}

func FuzzResult(f *testing.F) {
	addReleased(f, "run.json", "sweep.json", "scan.json")
	f.Fuzz(func(t *testing.T, text string) {
		if scan, err := dedisgen.ParseResult(text, "f"); err == nil {
			testenv.Check(t, errors.Join(scan.WriteText(io.Discard, true), scan.WriteHTML(io.Discard)))
		}
		result, err := report.Parse(text, "f")
		if err != nil {
			return
		}
		testenv.Check(t, result.WriteText(io.Discard))
		testenv.Check(t, result.WriteHTML(io.Discard))
		comparison := report.Compare([]string{"a", "b"}, []*report.Result{result, result})
		testenv.Check(t, comparison.WriteMarkdown(io.Discard))
		testenv.Check(t, comparison.WriteCSV(io.Discard))
		testenv.Check(t, comparison.WriteHTML(io.Discard))
		// This one may fail, because a figure can overflow and JSON has no infinity.
		_ = result.WriteFioJSON(io.Discard)
	})
}

func FuzzPart(f *testing.F) {
	addReleased(f, "parts/0")
	f.Fuzz(func(t *testing.T, text string) {
		parts := []string{testenv.WriteFile(t, "0", text), testenv.Released("parts/1")}
		if result, err := bench.Merge(t.Context(), parts, bench.Observer{}); err == nil {
			testenv.Check(t, result.WriteText(io.Discard))
		}
	})
}
