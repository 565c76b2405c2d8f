package main

import (
	"go/types"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"
)

const (
	optionsType = "type Options struct{ Size int }\nfunc (Options) Check() error { return nil }\n"
	scanFunc    = "func Scan(Options) {}\n"
	aliasType   = "import \"m/internal/inner\"\ntype Options = inner.Options\n"
)

// module is the source of a small module. Its package m/user always uses the Options of m/public.
type module struct {
	public string
	inner  string
}

func (m module) load(t *testing.T) []*types.Package {
	t.Helper()
	dir := t.TempDir()
	err := os.CopyFS(dir, fstest.MapFS{
		"go.mod":                  {Data: []byte("module m\ngo 1.26\n")},
		"public/public.go":        {Data: []byte("package public\n" + m.public)},
		"internal/inner/inner.go": {Data: []byte("package inner\n" + m.inner)},
		"user/user.go":            {Data: []byte("package user\nimport \"m/public\"\nfunc Use(public.Options) {}\n")},
	})
	if err != nil {
		t.Fatal(err)
	}
	public, err := loadPublicPackages(dir)
	if err != nil {
		t.Fatal(err)
	}
	return public
}

func incompatibleChanges(t *testing.T, released, current module) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "baseline")
	if err := writeBaseline(path, released.load(t)); err != nil {
		t.Fatal(err)
	}
	baseline, err := readBaseline(path)
	if err != nil {
		t.Fatal(err)
	}
	var text strings.Builder
	if err := compare(baseline, current.load(t)).TextIncompatible(&text, false); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func TestOnlyIncompatibleChangesAreReported(t *testing.T) {
	plain := module{public: optionsType + scanFunc}
	// moved has Options behind an alias, with one piece of its source replaced.
	moved := func(from, to string) module {
		return module{public: aliasType + scanFunc, inner: strings.Replace(optionsType, from, to, 1)}
	}
	for _, test := range []struct {
		name     string
		released module
		current  module
		want     string // A part of the report, or nothing if the change is compatible.
	}{
		{"no change", plain, plain, ""},
		{"added name", plain, module{public: plain.public + "const New = 1"}, ""},
		{"removed name", plain, module{public: optionsType}, "Scan: removed"},
		{"changed signature", plain, module{public: optionsType + "func Scan(*Options) {}"}, "Scan: changed"},
		{"moved", plain, moved("", ""), ""},
		{"moved back", moved("", ""), plain, ""},
		{"moved without a field", plain, moved("Size", "size"), "Options.Size: removed"},
		{"moved without a method", plain, moved("Check", "check"), "Options.Check: removed"},
		{"moved and not comparable", plain, moved("int", "int; Names []string"), "old is comparable"},
		{"changed behind an alias", moved("", ""), moved("int", "string"), "Options.Size: changed"},
	} {
		t.Run(test.name, func(t *testing.T) {
			got := incompatibleChanges(t, test.released, test.current)
			if !strings.Contains(got, test.want) || (test.want == "" && got != "") {
				t.Errorf("got %q, want %q", got, test.want)
			}
		})
	}
}
