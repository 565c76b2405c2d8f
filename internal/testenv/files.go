package testenv

import (
	"crypto/sha256"
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

// Poke writes text into a file or device.
func Poke(tb testing.TB, path string, offset int64, text string) {
	tb.Helper()
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_SYNC, 0)
	Check(tb, err)
	defer file.Close()
	_, err = file.WriteAt([]byte(text), offset)
	Check(tb, err)
}

// HashFiles returns one digest of all bytes of the files or devices.
func HashFiles(tb testing.TB, paths ...string) Digest {
	tb.Helper()
	hash := sha256.New()
	for _, path := range paths {
		file, err := os.Open(path)
		Check(tb, err)
		_, err = io.Copy(hash, file)
		Check(tb, err)
		Check(tb, file.Close())
	}
	return Digest(hash.Sum(nil))
}

// WriteFile writes a file in a new temporary folder, and returns its path.
func WriteFile(tb testing.TB, name, text string) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), name)
	Check(tb, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// WantFile fails the test unless the file holds exactly text.
func WantFile(tb testing.TB, path, text string) {
	tb.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != text {
		tb.Errorf("%s holds %.80q (%v), want %.80q", path, got, err, text)
	}
}

// WantEntries fails the test unless dir holds exactly the names, in order.
func WantEntries(tb testing.TB, dir string, names ...string) {
	tb.Helper()
	entries, err := os.ReadDir(dir)
	Check(tb, err)
	var got []string
	for _, entry := range entries {
		got = append(got, entry.Name())
	}
	if !slices.Equal(got, names) {
		tb.Errorf("%s holds %q, want %q", dir, got, names)
	}
}
