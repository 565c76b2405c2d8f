// Package mounts finds the mount that holds a path, with [Resolve] and [Of]. It also has the
// precautions that work in a FUSE file system needs.
package mounts

import (
	"path/filepath"
	"slices"

	"github.com/moby/sys/mountinfo"
	"golang.org/x/sys/unix"
)

// Mount is a mounted file system. The captures of package systems hold it as JSON, so the names of
// its fields must stay.
type Mount struct {
	// Type is such as "ext4".
	Type string
	// Source is what was mounted, often a device, and Point is where.
	Source string
	Point  string
	// Options holds the options of both the mount and the file system.
	Options string
}

// Resolve returns a path as an absolute one without links, or "" if it does not exist.
func Resolve(path string) string {
	resolved, err := filepath.EvalSymlinks(path)
	if err != nil {
		return ""
	}
	absolute, _ := filepath.Abs(resolved) // That gives "" too if it fails.
	return absolute
}

// Of returns the mount that holds a path, which must be absolute and without links. It returns
// the zero value if it finds none.
func Of(path string) Mount {
	id, hasID := mountID(path)
	// Where the kernel does not tell the ID, the last of the deepest mounts above the path is taken.
	var deepest Mount
	candidates, _ := mountinfo.GetMounts(mountinfo.ParentsFilter(path))
	for _, info := range candidates {
		mount := Mount{
			Type:    info.FSType,
			Source:  info.Source,
			Point:   info.Mountpoint,
			Options: info.Options + "," + info.VFSOptions,
		}
		if hasID && uint64(info.ID) == id {
			return mount
		}
		relative, _ := filepath.Rel(mount.Point, path)
		holdsPath := filepath.IsLocal(relative)
		if holdsPath && len(mount.Point) >= len(deepest.Point) {
			deepest = mount
		}
	}
	return deepest
}

func mountID(path string) (id uint64, isKnown bool) {
	var stat unix.Statx_t
	if err := unix.Statx(unix.AT_FDCWD, path, 0, unix.STATX_MNT_ID, &stat); err != nil {
		return 0, false
	}
	return stat.Mnt_id, stat.Mask&unix.STATX_MNT_ID != 0
}

// IsLocal reports whether a type of file system is known to belong to one host.
func IsLocal(kind string) bool {
	local := []string{
		"ext2", "ext3", "ext4", "xfs", "btrfs", "f2fs", "bcachefs", "zfs", "fuse.zfs", "fuse.lessfs", "tmpfs", "overlay",
	}
	return slices.Contains(local, kind)
}
