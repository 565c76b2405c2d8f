package outfile_test

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"dedisbench/internal/outfile"
	"dedisbench/internal/testenv"
)

func write(path, text string, failure error) error {
	isOurs := func(head []byte) bool { return bytes.HasPrefix(head, []byte("ours")) }
	file, err := outfile.Prepare(path, outfile.Format{Name: "ours", Recognise: isOurs})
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
		err := write(path, "ours 2", nil)
		if want == old {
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

func TestLongestNameCanBeWritten(t *testing.T) {
	dir := t.TempDir()
	name := strings.Repeat("n", 255)
	testenv.Check(t, write(filepath.Join(dir, name), "ours 1", nil))
	testenv.WantError(t, write(filepath.Join(dir, name), "ours 2", io.ErrShortWrite), "cannot write")
	testenv.WantFile(t, filepath.Join(dir, name), "ours 1")
	testenv.WantEntries(t, dir, name)
}

func TestPathThroughALinkLeadsWhereTheKernelGoes(t *testing.T) {
	dir := testenv.WriteTree(t, map[string]string{"linked/file": "", "beside/file": ""})
	link := filepath.Join(t.TempDir(), "link")
	testenv.Check(t, os.Symlink(dir+"/linked", link))
	testenv.Check(t, write(link+"/../beside/out", "ours", nil))
	testenv.WantFile(t, dir+"/beside/out", "ours")
}

func TestFileGetsTheUsualPermissions(t *testing.T) {
	dir := t.TempDir()
	testenv.Check(t, os.WriteFile(dir+"/usual", nil, 0o644))
	testenv.Check(t, write(dir+"/out", "ours", nil))
	want := testenv.Must(os.Stat(dir + "/usual")).Mode()
	if got := testenv.Must(os.Stat(dir + "/out")).Mode(); got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestFileThatAppearsDuringTheWriteIsKept(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out")
	file := testenv.Must(outfile.Prepare(path, outfile.Unrecognisable()))
	err := file.Write(func(io.Writer) error { return os.WriteFile(path, []byte("a thesis"), 0o600) })
	testenv.WantError(t, err, "is not overwritten")
	testenv.WantFile(t, path, "a thesis")
	testenv.WantEntries(t, filepath.Dir(path), "out")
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
	log.Append(func(w io.Writer) error {
		_, err := io.WriteString(w, "new\n")
		return err
	})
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
