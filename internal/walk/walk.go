package walk

import (
	"context"
	"errors"
	"io"
	"iter"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// namesAtOnce bounds the memory that a huge directory takes. Smaller ones are
// visited in the order of their names.
const namesAtOnce = 1 << 15

// Kind says what an entry is, or why it is passed over.
type Kind int

// The first three kinds hold data, and can be opened.
const (
	Regular Kind = iota
	Device
	Stream
	Directory
	// HardLink is a further name of a file that was visited.
	HardLink
	// Repeated is an input, or a directory, that was visited.
	Repeated
	Symlink
	// Special is a FIFO, socket or device within a directory.
	Special
	Excluded
	// OtherMount is another file system, or one of the kernel's, such as /proc.
	OtherMount
	// Failed could not be examined or listed; see the entry's Err.
	Failed
)

// HasData reports whether entries of the kind can be opened.
func (k Kind) HasData() bool { return k <= Stream }

// Entry is something that a walk came upon.
type Entry struct {
	Kind Kind
	// Input is the index of the path under which it lies.
	Input int
	// Dir is the path from the input to the entry's directory. Unless it is empty,
	// it ends with a slash. Depth is 0 for an input, and 1 directly within it.
	Dir, Name string
	Depth     int
	Err       error

	stat   unix.Stat_t
	root   string
	parent int
}

// Path returns the path as the user would write it.
func (e *Entry) Path() string {
	if e.Depth == 0 {
		return e.root
	}
	return strings.TrimSuffix(e.root, "/") + "/" + e.Dir + e.Name
}

// Size returns the length of a file, holes included.
func (e *Entry) Size() int64 { return e.stat.Size }

// Modified returns when a file was last written.
func (e *Entry) Modified() time.Time { return time.Unix(e.stat.Mtim.Unix()) }

// SharedInode returns the inode number of a file with several names, or else 0.
func (e *Entry) SharedInode() uint64 {
	if e.stat.Nlink > 1 {
		return e.stat.Ino
	}
	return 0
}

// Entries walks all inputs, each directory before what it holds. An entry is
// valid until the next.
func (w *Walker) Entries() iter.Seq[*Entry] {
	return func(yield func(*Entry) bool) {
		p := pass{Walker: w, yield: yield, seen: inodeSet{}, given: inodeSet{}}
		for _, in := range w.inputs {
			p.given.add(&in.stat)
		}
		for i, in := range w.inputs {
			if !p.visit(&Entry{Kind: in.kind, Input: i, Name: filepath.Base(in.path), stat: in.stat, root: in.path, parent: unix.AT_FDCWD}) {
				return
			}
		}
	}
}

// EachData visits the runs of data in a file or device. It opens only what may
// have holes.
func (e *Entry) EachData(visit func(start, end int64)) error {
	if e.Kind == Regular && e.stat.Blocks*sectorBytes >= e.Size() {
		visit(0, e.Size())
		return nil
	}
	f, err := e.Open()
	if err != nil {
		return err
	}
	defer f.Close()
	for start, end := f.NextData(0); start < end; start, end = f.NextData(end) {
		visit(start, end)
	}
	return nil
}

// EstimateBytes returns about how much there is to read, or 0 if ctx ends first.
func (w *Walker) EstimateBytes(ctx context.Context) (bytes uint64) {
	for e := range w.Entries() {
		if ctx.Err() != nil {
			return 0
		}
		if e.Kind == Regular || e.Kind == Device {
			_ = e.EachData(func(start, end int64) { bytes += uint64(end - start) }) // The real pass tells.
		}
	}
	return bytes
}

// pass is one walk. Its methods report whether to go on.
type pass struct {
	*Walker
	yield func(*Entry) bool
	// seen holds the inodes that could come again: directories, files with several
	// names, and those of the inputs, which given holds.
	seen, given inodeSet
}

func (p *pass) visit(e *Entry) bool {
	if e.Kind.HasData() || e.Kind == Directory {
		if (e.Kind == Directory || e.stat.Nlink > 1 || p.given.has(&e.stat)) && !p.seen.add(&e.stat) {
			if e.Kind == Regular && e.stat.Nlink > 1 {
				e.Kind = HardLink
			} else {
				e.Kind = Repeated
			}
		}
	}
	if e.Kind == Directory {
		return p.descend(e)
	}
	return p.yield(e)
}

func (p *pass) fail(e *Entry, err error) bool {
	e.Kind = Failed
	e.Err = err
	return p.yield(e)
}

func (p *pass) descend(e *Entry) bool {
	fd, err := e.open(unix.O_DIRECTORY)
	if err != nil {
		return p.fail(e, err)
	}
	dir := os.NewFile(uintptr(fd), e.Name)
	defer dir.Close()
	if e.Depth > 0 && e.stat.Dev != p.inputs[e.Input].stat.Dev && isKernelInterface(fd) {
		e.Kind = OtherMount
		return p.yield(e)
	}
	if !p.yield(e) {
		return false
	}
	blank := Entry{Input: e.Input, Depth: e.Depth + 1, root: e.root, parent: fd}
	if e.Depth > 0 {
		blank.Dir = e.Dir + e.Name + "/"
	}
	child := new(Entry)
	for {
		names, err := dir.Readdirnames(namesAtOnce)
		slices.Sort(names)
		for _, name := range names {
			*child = blank
			child.Name = name
			p.classify(child)
			if !p.visit(child) {
				return false
			}
		}
		if errors.Is(err, io.EOF) {
			return true
		} else if err != nil {
			return p.fail(e, errors.Unwrap(err))
		}
	}
}

func (p *pass) classify(e *Entry) {
	e.Err = unix.Fstatat(e.parent, e.Name, &e.stat, unix.AT_SYMLINK_NOFOLLOW|unix.AT_NO_AUTOMOUNT)
	switch mode := e.stat.Mode & unix.S_IFMT; {
	case e.Err != nil:
		e.Kind = Failed
	case mode == unix.S_IFREG:
		e.Kind = Regular
	case mode == unix.S_IFDIR:
		e.Kind = Directory
	case mode == unix.S_IFLNK:
		e.Kind = Symlink
	default:
		e.Kind = Special
	}
	if p.excludes(e) {
		e.Kind = Excluded
	} else if p.options.OneFileSystem && e.Kind == Directory && e.stat.Dev != p.inputs[e.Input].stat.Dev {
		e.Kind = OtherMount
	}
}

// isKernelInterface recognises file systems whose files are no stored data, and
// may never end.
func isKernelInterface(fd int) bool {
	var stat unix.Statfs_t
	return unix.Fstatfs(fd, &stat) == nil && slices.Contains([]int64{
		unix.PROC_SUPER_MAGIC, unix.SYSFS_MAGIC, unix.DEBUGFS_MAGIC, unix.TRACEFS_MAGIC, unix.SECURITYFS_MAGIC,
		unix.CGROUP_SUPER_MAGIC, unix.CGROUP2_SUPER_MAGIC, unix.BPF_FS_MAGIC,
	}, stat.Type)
}

// inodeSet is a bitmap in pieces, as neighbouring inodes tend to come together.
type inodeSet map[[2]uint64]uint64

func (s inodeSet) has(stat *unix.Stat_t) bool {
	return s[[2]uint64{stat.Dev, stat.Ino / 64}]>>(stat.Ino%64)&1 == 1
}

// add reports whether the inode is new.
func (s inodeSet) add(stat *unix.Stat_t) bool {
	isNew := !s.has(stat)
	s[[2]uint64{stat.Dev, stat.Ino / 64}] |= 1 << (stat.Ino % 64)
	return isNew
}
