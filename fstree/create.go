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

// creation is the state of CreateDir. Every name is opened from its own directory, and
// no link is followed, so nothing can lead out of the root.
type creation struct {
	*Output
	root     int
	rootPath string
	paths    []string
	// existed is indexed by directory, and made by the output's files.
	existed, made []bool
}

// CreateDir makes the files in a directory, which it makes too if it is missing. It
// refuses to replace anything, and after a failure removes what it made. progress, which
// may be nil, hears of bytes on any goroutine.
func (o *Output) CreateDir(ctx context.Context, path string, progress func(bytes int)) error {
	errRoot := os.Mkdir(path, 0o755)
	root, err := unix.Open(path, unix.O_DIRECTORY|unix.O_CLOEXEC, 0)
	if err != nil {
		return fmt.Errorf("cannot make or open the directory %s: %w; give one in a place that you can write to", path, err)
	}
	defer func() { _ = unix.Close(root) }()
	c := &creation{Output: o, root: root, rootPath: path, paths: o.tree.dirPaths(), existed: make([]bool, len(o.hasDir)), made: make([]bool, len(o.files))}
	c.existed[0] = errRoot != nil
	if c.existed[0] {
		if err := c.survey(); err != nil {
			return err
		}
	}
	if err = c.makeDirs(ctx); err == nil {
		err = c.makeFiles(ctx, progress)
	}
	if err != nil {
		c.undo()
	}
	return err
}

func (c *creation) open(dir uint32) (int, error) {
	if dir == 0 {
		return unix.FcntlInt(uintptr(c.root), unix.F_DUPFD_CLOEXEC, 0)
	}
	const flags = unix.O_DIRECTORY | unix.O_PATH | unix.O_CLOEXEC | unix.O_NOFOLLOW
	// Linux 5.6 walks the whole path so, unless it is too long.
	if fd, err := unix.Openat2(c.root, c.paths[dir], &unix.OpenHow{Flags: flags, Resolve: unix.RESOLVE_BENEATH | unix.RESOLVE_NO_SYMLINKS}); err == nil {
		return fd, nil
	}
	fd := -1
	err := c.within(c.tree.dirs[dir].parent, func(parent int) (err error) {
		fd, err = unix.Openat(parent, c.tree.dirs[dir].name, flags, 0)
		return err
	})
	return fd, err
}

func (c *creation) within(dir uint32, do func(fd int) error) error {
	fd, err := c.open(dir)
	if err != nil {
		return err
	}
	defer func() { _ = unix.Close(fd) }()
	return do(fd)
}

func (c *creation) explain(dir uint32, name string, err error) error {
	path := c.rootPath + "/" + c.paths[dir] + name
	switch {
	case err == nil:
		return nil
	case errors.Is(err, fs.ErrExist):
		return fmt.Errorf("%s %w, and is never replaced; choose an empty directory", path, ErrInTheWay)
	}
	return fmt.Errorf("cannot write %s: %w; check the free space and the permissions", path, err)
}

// survey finds the directories that exist, and anything else that is in the way.
func (c *creation) survey() error {
	modeOf := func(dir uint32, name string) uint32 {
		var stat unix.Stat_t
		if c.existed[dir] {
			_ = c.within(dir, func(fd int) error { return unix.Fstatat(fd, name, &stat, unix.AT_SYMLINK_NOFOLLOW) }) // What cannot be seen cannot be made.
		}
		return stat.Mode & unix.S_IFMT
	}
	for i, dir := range c.tree.dirs {
		if i > 0 && c.hasDir[i] {
			mode := modeOf(dir.parent, dir.name)
			c.existed[i] = mode == unix.S_IFDIR
			if mode != 0 && !c.existed[i] {
				return c.explain(dir.parent, dir.name, fs.ErrExist)
			}
		}
	}
	for _, f := range c.files {
		if modeOf(f.dir, f.name) != 0 {
			return c.explain(f.dir, f.name, fs.ErrExist)
		}
	}
	return nil
}

func (c *creation) makeDirs(ctx context.Context) error {
	for i, dir := range c.tree.dirs {
		if i > 0 && c.hasDir[i] && !c.existed[i] {
			err := c.within(dir.parent, func(fd int) error { return unix.Mkdirat(fd, dir.name, 0o755) })
			if c.isShared && errors.Is(err, fs.ErrExist) {
				continue // Opening it tells if it is no directory.
			}
			if err = cmp.Or(c.explain(dir.parent, dir.name, err), ctx.Err()); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *creation) makeFiles(ctx context.Context, progress func(int)) error {
	const filesPerJob = 64
	work, ctx := errgroup.WithContext(ctx)
	workers := min(runtime.GOMAXPROCS(0), 16)
	buffers := make(chan []byte, workers)
	for range workers {
		buffers <- make([]byte, 0, inorder.PartBytes+maxChunk)
	}
	for first, end := 0, 0; first < len(c.files); first = end {
		for end < min(len(c.files), first+filesPerJob) && c.files[end].dir == c.files[first].dir {
			end++
		}
		buffer := <-buffers
		job := span{first, end}
		work.Go(func() error {
			defer func() { buffers <- buffer }()
			return c.within(c.files[job.first].dir, func(dir int) (err error) {
				for i := job.first; i < job.end && err == nil; i++ {
					err = cmp.Or(ctx.Err(), c.explain(c.files[i].dir, c.files[i].name, c.makeFile(ctx, dir, i, buffer, progress)))
				}
				return err
			})
		})
	}
	return work.Wait()
}

func (c *creation) makeFile(ctx context.Context, dir, number int, buffer []byte, progress func(int)) error {
	f := c.files[number]
	fd, err := unix.Openat(dir, f.name, unix.O_WRONLY|unix.O_CREAT|unix.O_EXCL|unix.O_CLOEXEC, 0o644)
	c.made[number] = err == nil
	if err != nil {
		return err
	}
	for rest := f.span; rest.count() > 0 && err == nil; {
		head, size := c.head(rest, inorder.PartBytes)
		for data := c.appendChunks(buffer, head); len(data) > 0 && err == nil; {
			var n int
			if n, err = unix.Write(fd, data); errors.Is(err, unix.EINTR) {
				err = nil
			}
			data = data[max(n, 0):]
		}
		rest.first = head.end
		err = cmp.Or(err, ctx.Err())
		if progress != nil {
			progress(size)
		}
	}
	if err = cmp.Or(err, unix.Close(fd)); err != nil {
		return err
	}
	return unix.UtimesNanoAt(dir, f.name, []unix.Timespec{{Sec: f.modified}, {Sec: f.modified}}, unix.AT_SYMLINK_NOFOLLOW)
}

// undo does what it can. A directory goes only if it is empty.
func (c *creation) undo() {
	for i, f := range c.files {
		if c.made[i] {
			_ = c.within(f.dir, func(fd int) error { return unix.Unlinkat(fd, f.name, 0) })
		}
	}
	for i, dir := range slices.Backward(c.tree.dirs) {
		if i > 0 && c.hasDir[i] && !c.existed[i] {
			_ = c.within(dir.parent, func(fd int) error { return unix.Unlinkat(fd, dir.name, unix.AT_REMOVEDIR) })
		}
	}
	if !c.existed[0] {
		_ = os.Remove(c.rootPath)
	}
}
