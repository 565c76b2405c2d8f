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

	"dedisbench/internal/units"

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
	s.Name, s.Dedups, s.Compresses = filepath.Base(words[0])+" on "+s.Name, true, true
	s.Read = func(ctx context.Context) (Reading, error) {
		text, err := t.Run(ctx, words...)
		amounts := map[string]*Amount{}
		for _, match := range regexp.MustCompile(`\b(logical|deduplicated|physical)_bytes"?[ \t]*[:=]?[ \t]*"?([^\s"}]+)([ \t]+[kKMGTP]i?B?\b)?`).FindAllStringSubmatch(text, -1) {
			bytes, errNumber := units.ParseNumber(strings.TrimRight(match[2], ",;") + match[3])
			if amounts[match[1]] = (&Amount{Bytes: bytes}); errNumber != nil || bytes < 0 {
				return Reading{}, fmt.Errorf("%s printed %.60q, which is no plain number of bytes", words[0], match[0])
			}
			// An exponent, as awk prints one, leaves six digits.
			if strings.ContainsAny(match[2], "eE") {
				amounts[match[1]].Error = bytes * 5e-6
			}
		}
		r := Reading{Logical: amounts["logical"], Deduplicated: amounts["deduplicated"], Physical: amounts["physical"]}
		if r.Compressed = r.Physical; err == nil && r.Physical == nil {
			err = fmt.Errorf("%s printed no line like \"physical_bytes 1234\"", words[0])
		}
		return r, err
	}
}
