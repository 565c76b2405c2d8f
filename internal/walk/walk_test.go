package walk

import (
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"dedisbench/internal/testenv"
)

func TestExtension(t *testing.T) {
	for name, want := range map[string]string{
		"a.TXT": ".txt", "a.tar.gz": ".gz", "libc.so.6.1": ".so", "song.mp3": ".mp3", "x.c++": ".c++",
		".bashrc": "", "Makefile": "", "a.": "", "core.1234": "", "Dr. Smith": "", "a.confidential": "", "a.é": "",
	} {
		if got := Extension(name); got != want {
			t.Errorf("%q has the extension %q, want %q", name, got, want)
		}
	}
}

func TestExcludes(t *testing.T) {
	dir := testenv.WriteTree(t, map[string]string{"a.o": "", "b.c": "", "build/x/c.o": "", "src/build": "", "src/d.o": ""})
	for pattern, want := range map[string]string{
		"*.o":          "b.c src/build",
		"build":        "a.o b.c src/d.o",
		"build/":       "a.o b.c src/build src/d.o",
		"build/**/*.o": "a.o b.c src/build src/d.o",
		"/a.o":         "b.c build/x/c.o src/build src/d.o",
		dir + "/src":   "a.o b.c build/x/c.o",
	} {
		w, err := New([]string{dir}, Options{Excludes: []string{pattern}})
		testenv.Check(t, err)
		var files []string
		for e := range w.Entries() {
			if e.Kind == Regular {
				files = append(files, e.Dir+e.Name)
			}
		}
		if got := strings.Join(files, " "); got != want {
			t.Errorf("without %s: got %s, want %s", pattern, got, want)
		}
	}
}

func TestFragmentsAreThoseThatFilefragCounts(t *testing.T) {
	dir := testenv.MountExt4InMemory(t, 64<<20)
	path := filepath.Join(dir, "scattered")
	testenv.Check(t, os.WriteFile(path, nil, 0o600))
	testenv.Poke(t, path, 0, testenv.Noise(1, 1<<20))
	for block := 1; block < 50; block++ {
		testenv.Command(t, "fallocate", "--collapse-range", "--offset", strconv.Itoa(block*4096), "--length", "8192", path)
	}
	found := regexp.MustCompile(`(\d+) extents? found`).FindStringSubmatch(testenv.Command(t, "filefrag", path))
	w, err := New([]string{path}, Options{})
	testenv.Check(t, err)
	for e := range w.Entries() {
		f, err := e.Open()
		testenv.Check(t, err)
		if got := f.Fragments(nil); strconv.FormatUint(got, 10) != found[1] || got < 50 {
			t.Errorf("got %d fragments, and filefrag says %s", got, found[0])
		}
		f.Close()
	}
}
