package outfile_test

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"

	"dedisbench/internal/outfile"
	"dedisbench/internal/testenv"
)

func write(path, text string, failure error) error {
	file, err := outfile.Prepare(path, outfile.Format{Name: "ours", Recognise: func(head []byte) bool { return bytes.HasPrefix(head, []byte("ours")) }})
	if err != nil {
		return err
	}
	return file.Write(func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return errors.Join(err, failure)
	})
}

func TestOnlyEmptyFilesAndOurOwnAreReplaced(t *testing.T) {
	for old, want := range map[string]string{"": "ours 2", "ours 1": "ours 2", "a thesis": "a thesis"} {
		path := testenv.WriteFile(t, "out", old)
		if err := write(path, "ours 2", nil); want == old {
			testenv.WantError(t, err, "is not ours")
		}
		testenv.WantFile(t, path, want)
		testenv.WantEntries(t, filepath.Dir(path), "out")
	}
}

func TestFailedWriteLeavesTheOldFile(t *testing.T) {
	path := testenv.WriteFile(t, "out", "ours 1")
	testenv.WantError(t, write(path, "ours 2", io.ErrShortWrite), "cannot write")
	testenv.WantFile(t, path, "ours 1")
	testenv.WantEntries(t, filepath.Dir(path), "out")
}

func TestLinkIsWrittenThrough(t *testing.T) {
	path := testenv.WriteFile(t, "out", "ours 1")
	link := filepath.Join(t.TempDir(), "link")
	testenv.Check(t, os.Symlink(path, link))
	testenv.Check(t, write(link, "ours 2", nil))
	testenv.WantFile(t, path, "ours 2")
}

func TestUnwritablePathsAreRefusedBeforehand(t *testing.T) {
	dir := t.TempDir()
	testenv.WantError(t, write(filepath.Join(dir, "absent", "out"), "", nil), "cannot write", "no such file")
	testenv.WantError(t, write(dir, "", nil), "exists and is not ours")
	testenv.WantError(t, write(testenv.NewLoop(t, 1<<20, 512).Path, "", nil), "exists and is not ours")
}

func TestLogIsUntouchedUntilItsFirstEntry(t *testing.T) {
	path := testenv.WriteFile(t, "log", "a,b\nold\n")
	var set outfile.Set
	log := set.Log(path, "our log", "a,b\n")
	testenv.WantFile(t, path, "a,b\nold\n")
	log.Append(func(w io.Writer) error { _, err := io.WriteString(w, "new\n"); return err })
	testenv.WantFile(t, path, "a,b\nnew\n")
	log.Append(func(io.Writer) error { return io.ErrShortWrite })
	testenv.WantError(t, log.Close(), "is incomplete")
}

func TestOutputsCannotShareAPlace(t *testing.T) {
	dir := t.TempDir()
	link := filepath.Join(t.TempDir(), "link")
	testenv.Check(t, os.Symlink(dir, link))
	var set outfile.Set
	set.Log(dir+"/out", "one", "1")
	testenv.Check(t, set.Err())
	set.Log(link+"/out", "two", "2")
	testenv.WantError(t, set.Err(), "two outputs go to")
}
