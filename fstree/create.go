package fstree

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sys/unix"

	"dedisbench/internal/inorder"
)

// ErrInTheWay is the cause of the refusal to create a tree over something that exists.
var ErrInTheWay = errors.New("is in the way")

const (
	dirMode  = 0o755
	fileMode = 0o644
	// filesPerJob is the most files that a goroutine makes each time it opens a directory.
	filesPerJob = 64
)

// creation is the state of CreateDir. Every name is opened from its own directory, and no link
// is followed, so nothing can lead out of the root.
type creation struct {
	*Output
	root     int
	rootPath string
	// paths and existed are indexed by directory.
	paths   []string
	existed []bool
	// made is indexed like the output's files.
	made []bool
}

// CreateDir makes the files in a directory, and makes that too if it is missing. It refuses to
// replace anything, and after a failure it removes what it made. If progress is not nil, it is
// called with the size of each write, on any goroutine.
func (o *Output) CreateDir(ctx context.Context, path string, progress func(bytes int)) error {
	errMkdir := os.Mkdir(path, dirMode)
	root, err := unix.Open(path, unix.O_DIRECTORY|unix.O_CLOEXEC, 0)
	if err != nil {
		return fmt.Errorf("cannot make or open the directory %s: %w; give one in a place that you can write to", path, err)
	}
	defer func() { _ = unix.Close(root) }()
	c := &creation{
		Output:   o,
		root:     root,
		rootPath: path,
		paths:    o.tree.dirPaths(),
		existed:  make([]bool, len(o.hasDir)),
		made:     make([]bool, len(o.files)),
	}
	if errMkdir != nil {
		c.existed[rootDir] = true
		if err := c.checkExisting(); err != nil {
			return err
		}
	}
	if err := c.makeAll(ctx, progress); err != nil {
		c.undo()
		return err
	}
	return nil
}

func (c *creation) open(dir uint32) (int, error) {
	if dir == rootDir {
		return unix.FcntlInt(uintptr(c.root), unix.F_DUPFD_CLOEXEC, 0)
	}
	const flags = unix.O_DIRECTORY | unix.O_PATH | unix.O_CLOEXEC | unix.O_NOFOLLOW
	how := &unix.OpenHow{Flags: flags, Resolve: unix.RESOLVE_BENEATH | unix.RESOLVE_NO_SYMLINKS}
	fd, err := unix.Openat2(c.root, c.paths[dir], how)
	if err == nil {
		return fd, nil
	}
	// That call needs Linux 5.6, and a path that is not too long. Otherwise go one name at a time.
	err = c.within(c.tree.dirs[dir].parent, func(parent int) (err error) {
		fd, err = unix.Openat(parent, c.tree.dirs[dir].name, flags, 0)
		return err
	})
	return fd, err
}

// within opens a directory for the time that do takes.
func (c *creation) within(dir uint32, do func(fd int) error) error {
	fd, err := c.open(dir)
	if err != nil {
		return err
	}
	defer func() { _ = unix.Close(fd) }()
	return do(fd)
}

// explain words the failure to make a name in a directory.
func (c *creation) explain(dir uint32, name string, err error) error {
	path := c.rootPath + "/" + c.paths[dir] + name
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s %w, and is never replaced; choose an empty directory", path, ErrInTheWay)
	}
	return fmt.Errorf("cannot write %s: %w; check the free space and the permissions", path, err)
}

// typeOf returns the file type of a name in a directory, or 0 if there is nothing of that name.
func (c *creation) typeOf(dir uint32, name string) uint32 {
	if !c.existed[dir] {
		return 0
	}
	var stat unix.Stat_t
	// If the name cannot be examined, making it will fail too, and that is reported.
	_ = c.within(dir, func(fd int) error { return unix.Fstatat(fd, name, &stat, unix.AT_SYMLINK_NOFOLLOW) })
	return stat.Mode & unix.S_IFMT
}

// checkExisting notes the directories that exist already, and refuses anything else that is in the way.
func (c *creation) checkExisting() error {
	for i, dir := range c.tree.dirs {
		if !c.mustMake(i) {
			continue
		}
		fileType := c.typeOf(dir.parent, dir.name)
		if fileType == unix.S_IFDIR {
			c.existed[i] = true
		} else if fileType != 0 {
			return c.explain(dir.parent, dir.name, fs.ErrExist)
		}
	}
	for _, f := range c.files {
		if c.typeOf(f.dir, f.name) != 0 {
			return c.explain(f.dir, f.name, fs.ErrExist)
		}
	}
	return nil
}

// mustMake reports whether a directory below the root is in the output, and not known to exist.
func (c *creation) mustMake(dir int) bool { return dir != rootDir && c.hasDir[dir] && !c.existed[dir] }

func (c *creation) makeAll(ctx context.Context, progress func(int)) error {
	if err := c.makeDirs(ctx); err != nil {
		return err
	}
	return c.makeFiles(ctx, progress)
}

func (c *creation) makeDirs(ctx context.Context) error {
	for i, dir := range c.tree.dirs {
		if !c.mustMake(i) {
			continue
		}
		err := c.within(dir.parent, func(fd int) error { return unix.Mkdirat(fd, dir.name, dirMode) })
		if c.isShared && errors.Is(err, fs.ErrExist) {
			continue // Another rank has made it. If it is not a directory, opening it will fail.
		}
		if err != nil {
			return c.explain(dir.parent, dir.name, err)
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
	}
	return nil
}

func (c *creation) makeFiles(ctx context.Context, progress func(int)) error {
	work, ctx := errgroup.WithContext(ctx)
	// A job needs a buffer, so their number limits the jobs that run at once.
	buffers := make(chan []byte, min(runtime.GOMAXPROCS(0), 16))
	for range cap(buffers) {
		buffers <- make([]byte, 0, inorder.PartBytes+maxChunk)
	}
	for next := 0; next < len(c.files); {
		first := next
		end := c.endOfJob(first)
		next = end
		buffer := <-buffers
		work.Go(func() error {
			defer func() { buffers <- buffer }()
			return c.makeJob(ctx, first, end, buffer, progress)
		})
	}
	return work.Wait()
}

// endOfJob returns the index after the files that go in one job with the first. All are in one directory.
func (c *creation) endOfJob(first int) int {
	limit := min(len(c.files), first+filesPerJob)
	end := first
	for end < limit && c.files[end].dir == c.files[first].dir {
		end++
	}
	return end
}

func (c *creation) makeJob(ctx context.Context, first, end int, buffer []byte, progress func(int)) error {
	return c.within(c.files[first].dir, func(dirFD int) error {
		for i := first; i < end; i++ {
			if ctx.Err() != nil {
				return ctx.Err()
			}
			if err := c.makeFile(ctx, dirFD, i, buffer, progress); err != nil {
				// An interruption is not a failure to write.
				return cmp.Or(ctx.Err(), c.explain(c.files[i].dir, c.files[i].name, err))
			}
		}
		return nil
	})
}

func (c *creation) makeFile(ctx context.Context, dirFD, number int, buffer []byte, progress func(int)) error {
	f := c.files[number]
	fd, err := unix.Openat(dirFD, f.name, unix.O_WRONLY|unix.O_CREAT|unix.O_EXCL|unix.O_CLOEXEC, fileMode)
	if err != nil {
		return err
	}
	c.made[number] = true
	errWrite := c.writeChunks(ctx, fd, f.span, buffer, progress)
	errClose := unix.Close(fd)
	if err := cmp.Or(errWrite, errClose); err != nil {
		return err
	}
	modified := unix.Timespec{Sec: f.modified}
	return unix.UtimesNanoAt(dirFD, f.name, []unix.Timespec{modified, modified}, unix.AT_SYMLINK_NOFOLLOW)
}

func (c *creation) writeChunks(ctx context.Context, fd int, rest span, buffer []byte, progress func(int)) error {
	for rest.count() > 0 {
		head, size := c.head(rest, inorder.PartBytes)
		rest.first = head.end
		if err := writeAll(fd, c.appendChunks(buffer, head)); err != nil {
			return err
		}
		if progress != nil {
			progress(size)
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
	}
	return nil
}

func writeAll(fd int, data []byte) error {
	for len(data) > 0 {
		written, err := unix.Write(fd, data)
		if errors.Is(err, unix.EINTR) {
			continue
		}
		if err != nil {
			return err
		}
		data = data[written:]
	}
	return nil
}

// undo removes what was made, as far as it can. A directory is removed only if it is empty.
func (c *creation) undo() {
	for i, f := range c.files {
		if c.made[i] {
			_ = c.within(f.dir, func(fd int) error { return unix.Unlinkat(fd, f.name, 0) })
		}
	}
	for i, dir := range slices.Backward(c.tree.dirs) {
		if c.mustMake(i) {
			_ = c.within(dir.parent, func(fd int) error { return unix.Unlinkat(fd, dir.name, unix.AT_REMOVEDIR) })
		}
	}
	if !c.existed[rootDir] {
		_ = os.Remove(c.rootPath)
	}
}
