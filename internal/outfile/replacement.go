package outfile

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/google/renameio/v2"
	"golang.org/x/sys/unix"
)

// replacement is a temporary file that will take the place of another, in one step.
type replacement struct {
	*renameio.PendingFile
	path string
	// detour is "" unless the name in path is too long for renameio, which adds up to 20 bytes to it
	// for the temporary file. The file then gets this short name first.
	detour string
}

func newReplacement(path string) (*replacement, error) {
	r := &replacement{path: path}
	if err := r.create(); err != nil {
		// The name of the temporary file would mean nothing to the user.
		cause := cmp.Or(errors.Unwrap(err), err)
		return nil, fmt.Errorf("cannot write %s: %w; choose a path in a directory that you can write to", path, cause)
	}
	return r, nil
}

func (r *replacement) create() error {
	// renameio would fold "link/.." away, which leads elsewhere than the kernel goes.
	dir, _ := filepath.Split(r.path)
	dir, err := filepath.EvalSymlinks(cmp.Or(dir, "."))
	if err != nil {
		return err
	}
	// Without a directory, renameio would write to $TMPDIR if it can rename from there.
	options := []renameio.Option{renameio.WithTempDir(dir), renameio.WithPermissions(0o644)}
	r.PendingFile, err = renameio.NewPendingFile(r.path, options...)
	if errors.Is(err, unix.ENAMETOOLONG) {
		r.detour = filepath.Join(dir, ".dedis-"+rand.Text())
		r.PendingFile, err = renameio.NewPendingFile(r.detour, options...)
	}
	return err
}

// commit flushes the file, and gives it its path. After an error, Cleanup removes what is left.
func (r *replacement) commit() error {
	if err := r.CloseAtomicallyReplace(); err != nil {
		return err
	}
	if r.detour == "" {
		return nil
	}
	if err := os.Rename(r.detour, r.path); err != nil {
		return errors.Join(err, os.Remove(r.detour))
	}
	return nil
}
