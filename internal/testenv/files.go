package testenv

import (
	"crypto/sha256"
	"io"
	"io/fs"
	"math/rand/v2"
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

// WriteTree writes files, by their relative paths, in a new temporary folder.
func WriteTree(tb testing.TB, files map[string]string) (dir string) {
	tb.Helper()
	dir = tb.TempDir()
	for name, text := range files {
		Check(tb, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o755))
		Check(tb, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644))
	}
	return dir
}

// EachFile visits the regular files under dir, by their relative paths.
func EachFile(tb testing.TB, dir string, visit func(path string, data []byte)) {
	tb.Helper()
	Check(tb, fs.WalkDir(os.DirFS(dir), ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.Type().IsRegular() {
			return err
		}
		data, err := os.ReadFile(filepath.Join(dir, path))
		visit(path, data)
		return err
	}))
}

// ContentsOf returns the files below a folder, as [WriteTree] takes them.
func ContentsOf(tb testing.TB, dir string) map[string]string {
	tb.Helper()
	files := map[string]string{}
	EachFile(tb, dir, func(path string, data []byte) { files[path] = string(data) })
	return files
}

// GoRoot returns a folder of the Go toolchain, whose files serve as real data.
func GoRoot(tb testing.TB, below string) string {
	tb.Helper()
	path, err := filepath.EvalSymlinks(filepath.Join(Command(tb, "go", "env", "GOROOT"), below))
	Check(tb, err)
	return path
}

// Noise returns incompressible bytes that depend on the seed alone.
func Noise(seed byte, size int) string {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(data) // It never fails.
	return string(data)
}
