// Package mounts finds the mount that holds a path.
package mounts

import (
	"path/filepath"
	"slices"

	"github.com/moby/sys/mountinfo"
	"golang.org/x/sys/unix"
)

// Mount is a mounted file system.
type Mount struct {
	// Type is such as "ext4", and Options holds those of the mount and of the file system.
	Type, Source, Point, Options string
}

// Of takes an absolute path without links. It returns the zero value if nothing tells.
func Of(path string) (found Mount) {
	var stat unix.Statx_t
	hasID := unix.Statx(unix.AT_FDCWD, path, 0, unix.STATX_MNT_ID, &stat) == nil && stat.Mask&unix.STATX_MNT_ID != 0
	all, _ := mountinfo.GetMounts(mountinfo.ParentsFilter(path))
	for _, info := range all {
		mount := Mount{Type: info.FSType, Source: info.Source, Point: info.Mountpoint, Options: info.Options + "," + info.VFSOptions}
		if hasID && uint64(info.ID) == stat.Mnt_id {
			return mount
		}
		if inside, _ := filepath.Rel(mount.Point, path); filepath.IsLocal(inside) && len(mount.Point) >= len(found.Point) {
			found = mount
		}
	}
	return found
}

// IsLocal reports whether a type of file system is known to belong to one host.
func IsLocal(kind string) bool {
	return slices.Contains([]string{"ext2", "ext3", "ext4", "xfs", "btrfs", "f2fs", "bcachefs", "zfs", "fuse.zfs", "fuse.lessfs", "tmpfs", "overlay"}, kind)
}
