package probe

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/sys/unix"
)

// plain asks a file system how much is in use, which counts shared extents once.
func plain(t *Target) System {
	if t.IsDevice {
		return System{Name: "block device"}
	}
	kind := t.Mount.Type
	s := System{Name: kind, Compresses: kind != "xfs", Caches: strings.HasPrefix(kind, "fuse")}
	s.Read = func(context.Context) (Reading, error) {
		dir, err := os.Open(t.Path)
		if err != nil {
			return Reading{}, err
		}
		defer dir.Close()
		// Elsewhere our own flush is enough, and others' data is not ours to wait for.
		if kind == "btrfs" || kind == "xfs" {
			err = unix.Syncfs(int(dir.Fd()))
		}
		var stat unix.Statfs_t
		err = errors.Join(err, unix.Fstatfs(int(dir.Fd()), &stat))
		return Reading{Physical: &Amount{Bytes: float64(stat.Blocks-stat.Bfree) * float64(stat.Frsize)}}, err
	}
	if slices.Contains([]string{"ext2", "ext3", "ext4", "tmpfs", "ramfs"}, kind) {
		s.Compresses, s.Read = false, func(context.Context) (Reading, error) { return blocksOfFiles(t) }
	}
	return s
}

// blocksOfFiles is for file systems that share nothing. It gives what statfs would, but
// without what others write or free meanwhile.
func blocksOfFiles(t *Target) (Reading, error) {
	used := new(Amount)
	names, err := fs.Glob(os.DirFS(t.Path), t.DataFiles)
	for _, name := range names {
		var stat unix.Stat_t
		err = errors.Join(err, unix.Lstat(filepath.Join(t.Path, name), &stat))
		used.Bytes += 512 * float64(stat.Blocks)
	}
	return Reading{Physical: used}, err
}

// UseCommand makes a user's program the way to ask. It prints physical_bytes, and if it can
// logical_bytes and deduplicated_bytes, each before its number, as JSON does too.
func (s *System) UseCommand(t *Target, words []string) {
	s.Dedups, s.Compresses = true, true
	s.Read = func(ctx context.Context) (Reading, error) {
		text, err := t.Run(ctx, words...)
		values := map[string]string{}
		for _, match := range regexp.MustCompile(`(\w+)_bytes"?[ \t]*[:=]?[ \t]*(\d+)`).FindAllStringSubmatch(text, -1) {
			values[match[1]] = match[2]
		}
		r := Reading{Logical: firstOf(values, "logical"), Deduplicated: firstOf(values, "deduplicated"), Physical: firstOf(values, "physical")}
		if r.Compressed = r.Physical; err == nil && r.Physical == nil {
			err = fmt.Errorf("%s printed no line like \"physical_bytes 1234\"", words[0])
		}
		return r, err
	}
}
