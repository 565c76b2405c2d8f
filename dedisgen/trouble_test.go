package dedisgen_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"dedisbench/dedisgen"
	"dedisbench/internal/testenv"
)

func TestWhatIsNoDataIsPassedOver(t *testing.T) {
	dir := testenv.WriteTree(t, map[string]string{"data": blocks("a")})
	testenv.Check(t, unix.Mkfifo(filepath.Join(dir, "fifo"), 0o600))
	testenv.Check(t, unix.Mknod(filepath.Join(dir, "socket"), unix.S_IFSOCK|0o600, 0))
	for name, target := range map[string]string{"self": "self", "up": ".", "to data": "data"} {
		testenv.Check(t, os.Symlink(target, filepath.Join(dir, name)))
	}
	want := dedisgen.Totals{Files: 1, Directories: 1, Bytes: 4 * kiB, Symlinks: 3, Special: 2}
	if got := scan(t, optionsFor(t, "4k"), dedisgen.OK, dir).Totals; got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

// The scan's only worker waits on a FIFO, so that the files after it are open or
// listed, and not yet read, when they change.
func TestFilesThatVanishOrChangeAreListedAndTheScanGoesOn(t *testing.T) {
	const gone = "z\x1b[2J\n\xff"
	files := map[string]string{"a-shrinks": blocks("ab"), "b-rewritten": blocks("c"), gone: "x"}
	for i := range 300 {
		files[fmt.Sprint("m", i)] = blocks("d")
	}
	dir := testenv.WriteTree(t, files)
	fifo := filepath.Join(t.TempDir(), "fifo")
	testenv.Check(t, unix.Mkfifo(fifo, 0o600))
	gate, err := os.OpenFile(fifo, os.O_RDWR, 0)
	testenv.Check(t, err)

	options := optionsFor(t, "4k")
	done := false
	options.Workers = 1
	options.Progress = func(dedisgen.Progress) {
		if done || !isOpen(filepath.Join(dir, "m0")) {
			return
		}
		done = true
		testenv.Check(t, os.Truncate(filepath.Join(dir, "a-shrinks"), 4*kiB))
		testenv.Check(t, os.Remove(filepath.Join(dir, gone)))
		testenv.Check(t, os.Chtimes(filepath.Join(dir, "b-rewritten"), time.Time{}, time.Unix(1, 0)))
		testenv.Check(t, gate.Close())
	}
	result := scan(t, options, dedisgen.Incomplete, fifo, dir)
	if totals := result.Totals; totals.Changed != 2 || totals.Vanished != 1 || len(result.Problems) != 3 {
		t.Errorf("got %+v and %v", totals, result.Problems)
	}
	testenv.WantText(t, fmt.Sprint(result.Problems), "a-shrinks changed", "b-rewritten changed", `z\x1b[2J\n\xff vanished`)
	wantRows(t, result.Chunkers[0], testenv.Popularity{1: 2, 300: 1})
}

func isOpen(path string) bool {
	descriptors, _ := filepath.Glob("/proc/self/fd/*")
	for _, descriptor := range descriptors {
		if target, _ := os.Readlink(descriptor); target == path {
			return true
		}
	}
	return false
}

func TestFullSpillDiskIsNamed(t *testing.T) {
	options := optionsFor(t, "64")
	options.Memory = miB
	options.TempDir = testenv.Mount(t, "-t", "tmpfs", "-o", "size=512k", "tmpfs")
	result := scan(t, options, dedisgen.Failed, testenv.WriteFile(t, "data", testenv.Noise(1, 4*miB)))
	testenv.WantText(t, result.Error, options.TempDir, "no space left", "--temp-dir", "--memory")
	if len(result.Chunkers) > 0 {
		t.Errorf("a failed scan has counts: %+v", result.Chunkers)
	}
}

func TestEmptyInputSaysSo(t *testing.T) {
	dir := testenv.WriteTree(t, map[string]string{"a/b": ""})
	_, err := dedisgen.Scan(t.Context(), []string{dir}, optionsFor(t, "4k"))
	if !errors.Is(err, dedisgen.ErrNoData) || !strings.Contains(err.Error(), "empty") {
		t.Errorf("got %v", err)
	}
}
