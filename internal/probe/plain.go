package probe

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/sys/unix"

	"dedisbench/internal/extents"
	"dedisbench/internal/packing"
)

// plainSystem is for a file system that has no file of its own here.
func (s *survey) plainSystem(place Place) *System {
	kind := place.Mount.Type
	system := &System{Traits: Traits{Name: kind}, Caches: strings.HasPrefix(kind, "fuse")}
	switch kind {
	case "ext2", "ext3", "ext4", "tmpfs", "ramfs":
		system.Scheme.Family = packing.Plain
		system.Read = func(context.Context) (Reading, error) { return s.blocksOfFiles() }
	case "xfs":
		system.Scheme.Family = packing.Plain
		system.SharesOffline = true
		system.Read = s.settledByStatfs(func(r *Reading) { r.Data = r.Dedup[0].To })
	default:
		// Our own flush is all that we wait for: others' data may take any time.
		system.Read = func(context.Context) (Reading, error) {
			used, err := usedSpace(place.Path)
			return Reading{Physical: used}, err
		}
	}
	return system
}

func usedSpace(path string) (*Amount, error) {
	var stat unix.Statfs_t
	err := unix.Statfs(path, &stat)
	return &Amount{Bytes: float64(stat.Blocks-stat.Bfree) * float64(stat.Frsize)}, err
}

func (s *survey) dataPaths() (paths []string) {
	names, _ := fs.Glob(os.DirFS(s.target.Path), s.dataFiles) // The pattern is valid.
	for _, name := range names {
		paths = append(paths, filepath.Join(s.target.Path, name))
	}
	return paths
}

// blocksOfFiles is for file systems that share nothing. It gives what statfs would, but
// without what others write or free meanwhile.
func (s *survey) blocksOfFiles() (Reading, error) {
	used := new(Amount)
	for _, path := range s.dataPaths() {
		var stat unix.Stat_t
		if err := unix.Lstat(path, &stat); err != nil {
			return Reading{}, err
		}
		used.Bytes += 512 * float64(stat.Blocks)
	}
	return Reading{Physical: used}, nil
}

// settledByStatfs is for file systems whose files can share extents. complete adds what else
// they tell to a reading.
func (s *survey) settledByStatfs(complete func(*Reading)) func(context.Context) (Reading, error) {
	sync := func(context.Context) (int64, error) { return 0, s.host.Sync(s.target.Path) }
	read := func(context.Context) (Reading, error) {
		used, err := usedSpace(s.target.Path)
		return Reading{Physical: used}, err
	}
	return func(ctx context.Context) (Reading, error) {
		reading, err := settler{sync: sync, read: read, repeats: 1}.settle(ctx)
		sharing, errSharing := s.sharingOfFiles()
		reading.Dedup = []Saving{sharing}
		complete(&reading)
		return reading, errors.Join(err, errSharing)
	}
}

// sharingOfFiles is the account that the extents of the run's files give.
func (s *survey) sharingOfFiles() (Saving, error) {
	var sharing extents.Sharing
	var errs error
	for _, path := range s.dataPaths() {
		file, err := os.Open(path)
		if err == nil {
			err = extents.Each(int(file.Fd()), func(extent *extents.Extent) { sharing.Add(0, extent) })
			_ = file.Close() // It was only read.
		}
		errs = errors.Join(errs, err)
	}
	return Saving{From: exactly(int64(sharing.Bytes)), To: exactly(int64(sharing.Bytes - sharing.SharedBytes()))}, errs
}
