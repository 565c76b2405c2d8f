package probe

// This file has the ways of measuring space that several systems share.

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"dedisbench/internal/extents"
)

// statBlockBytes is the unit in which stat counts the blocks of a file.
const statBlockBytes = 512

// readStatfs returns the space in use on the whole file system at a path.
func readStatfs(path string) (Reading, error) {
	var stat unix.Statfs_t
	err := unix.Statfs(path, &stat)
	used := &Amount{Bytes: float64(stat.Blocks-stat.Bfree) * float64(stat.Frsize)}
	return Reading{Physical: used}, err
}

func (s *survey) dataFilePaths() []string {
	var paths []string
	names, _ := fs.Glob(os.DirFS(s.target.Path), s.dataFiles) // The pattern is valid.
	for _, name := range names {
		paths = append(paths, filepath.Join(s.target.Path, name))
	}
	return paths
}

// readBlocksOfDataFiles is for file systems that share nothing. It gives what statfs would, but
// without what others write or free meanwhile.
func (s *survey) readBlocksOfDataFiles() (Reading, error) {
	var blocks int64
	for _, path := range s.dataFilePaths() {
		var stat unix.Stat_t
		if err := unix.Lstat(path, &stat); err != nil {
			return Reading{}, err
		}
		blocks += stat.Blocks
	}
	return Reading{Physical: exactly(blocks * statBlockBytes)}, nil
}

// readWithSharedExtents is for file systems whose files can share extents. It waits for statfs to
// settle. Even after an error the reading has one account of dedup, that of the data files' extents.
func (s *survey) readWithSharedExtents(ctx context.Context) (Reading, error) {
	statfs := settler{
		sync:    func(context.Context) (int64, error) { return 0, s.host.Sync(s.target.Path) },
		read:    func(context.Context) (Reading, error) { return readStatfs(s.target.Path) },
		repeats: 1,
	}
	reading, err := statfs.settle(ctx)
	var sharing extents.Sharing
	for _, path := range s.dataFilePaths() {
		err = errors.Join(err, addExtents(&sharing, path))
	}
	distinct := sharing.Bytes - sharing.SharedBytes()
	reading.Dedup = []Saving{{From: exactly(int64(sharing.Bytes)), To: exactly(int64(distinct))}}
	return reading, err
}

func addExtents(sharing *extents.Sharing, path string) error {
	const fileSystem = 0 // All data files are on the same one.
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	return extents.Each(int(file.Fd()), func(extent *extents.Extent) { sharing.Add(fileSystem, extent) })
}

// usageOf returns the space of the folders in which a daemon keeps its own files. It returns nil
// if no folders are known.
func (s *survey) usageOf(folders []string) (*Amount, error) {
	if len(folders) == 0 {
		return nil, nil
	}
	var total int64
	for _, folder := range folders {
		bytes, err := s.host.DiskUsage(folder)
		if err != nil {
			return nil, err
		}
		total += bytes
	}
	return exactly(total), nil
}

// outermost leaves out the folders that lie in others, so that nothing is counted twice.
func outermost(folders []string) []string {
	var outer []string
	for _, folder := range slices.Sorted(slices.Values(folders)) {
		folder = filepath.Clean(folder)
		holdsIt := func(other string) bool { return strings.HasPrefix(folder+"/", other+"/") }
		if !slices.ContainsFunc(outer, holdsIt) {
			outer = append(outer, folder)
		}
	}
	return outer
}
