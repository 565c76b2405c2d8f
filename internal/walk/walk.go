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

// namesAtOnce bounds the memory that a huge directory takes. Directories with no more names than
// this are visited in the order of their names.
const namesAtOnce = 1 << 15

// Kind says what an entry is, or why it is passed over.
type Kind int

// The first three kinds hold data, and can be opened.
const (
	Regular Kind = iota
	Device
	Stream
	Directory
	// HardLink is a further name of a file that was visited before.
	HardLink
	// Repeated is an input, or a directory, that was visited before.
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
	// it ends with a slash.
	Dir  string
	Name string
	// Depth is 0 for an input, and 1 directly within it.
	Depth int
	Err   error

	stat unix.Stat_t
	// root is the path of the input.
	root string
	// parent is the open directory that holds the entry.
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
// valid only until the next is yielded.
func (w *Walker) Entries() iter.Seq[*Entry] {
	return func(yield func(*Entry) bool) {
		t := traversal{Walker: w, yield: yield, seen: inodeSet{}, given: inodeSet{}}
		for _, in := range w.inputs {
			t.given.add(&in.stat)
		}
		for i, in := range w.inputs {
			entry := &Entry{
				Kind:   in.kind,
				Input:  i,
				Name:   filepath.Base(in.path),
				stat:   in.stat,
				root:   in.path,
				parent: unix.AT_FDCWD,
			}
			if !t.visit(entry) {
				return
			}
		}
	}
}

// EachData visits the ranges of data in a file or device. It opens a file only if that may have holes.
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
	start, end := f.NextData(0)
	for start < end {
		visit(start, end)
		start, end = f.NextData(end)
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
			// The walk that reads the data will report any failure.
			_ = e.EachData(func(start, end int64) { bytes += uint64(end - start) })
		}
	}
	return bytes
}

// traversal is the state of one walk. Its methods report whether to go on.
type traversal struct {
	*Walker
	yield func(*Entry) bool
	// given holds the inodes of the inputs.
	given inodeSet
	// seen holds the visited inodes that could be reached again. Other files are not remembered,
	// which keeps the memory small.
	seen inodeSet
}

// canComeAgain reports whether the walk could reach an entry's inode by another path too.
func (t *traversal) canComeAgain(e *Entry) bool {
	if e.Kind == Directory {
		return true
	}
	return e.Kind.HasData() && (e.stat.Nlink > 1 || t.given.has(&e.stat))
}

func (t *traversal) visit(e *Entry) bool {
	if t.canComeAgain(e) {
		switch {
		case !t.seen.has(&e.stat):
			t.seen.add(&e.stat)
		case e.Kind == Regular && e.stat.Nlink > 1:
			e.Kind = HardLink
		default:
			e.Kind = Repeated
		}
	}
	if e.Kind == Directory {
		return t.descend(e)
	}
	return t.yield(e)
}

func (t *traversal) fail(e *Entry, err error) bool {
	e.Kind = Failed
	e.Err = err
	return t.yield(e)
}

func (t *traversal) descend(e *Entry) bool {
	fd, err := e.open(unix.O_DIRECTORY)
	if err != nil {
		return t.fail(e, err)
	}
	dir := os.NewFile(uintptr(fd), e.Name)
	defer dir.Close()
	if e.Depth > 0 && t.isOnOtherDevice(e) && isKernelInterface(fd) {
		e.Kind = OtherMount
		return t.yield(e)
	}
	if !t.yield(e) {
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
			t.classify(child)
			if !t.visit(child) {
				return false
			}
		}
		if errors.Is(err, io.EOF) {
			return true
		}
		if err != nil {
			return t.fail(e, errors.Unwrap(err))
		}
	}
}

func (t *traversal) classify(e *Entry) {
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
	if t.excludes(e) {
		e.Kind = Excluded
	} else if t.options.OneFileSystem && e.Kind == Directory && t.isOnOtherDevice(e) {
		e.Kind = OtherMount
	}
}

// isOnOtherDevice reports whether an entry is on another file system than its input.
func (t *traversal) isOnOtherDevice(e *Entry) bool { return e.stat.Dev != t.inputs[e.Input].stat.Dev }

// isKernelInterface recognises file systems such as /proc. Their files are not stored data, and
// reading one may never end.
func isKernelInterface(fd int) bool {
	var stat unix.Statfs_t
	if err := unix.Fstatfs(fd, &stat); err != nil {
		return false
	}
	return slices.Contains([]int64{
		unix.PROC_SUPER_MAGIC, unix.SYSFS_MAGIC, unix.DEBUGFS_MAGIC, unix.TRACEFS_MAGIC, unix.SECURITYFS_MAGIC,
		unix.CGROUP_SUPER_MAGIC, unix.CGROUP2_SUPER_MAGIC, unix.BPF_FS_MAGIC,
	}, stat.Type)
}

// inodeSet has one word of bits for each 64 consecutive inode numbers. That saves memory, because
// the files of a directory tend to have neighbouring numbers.
type inodeSet map[inodeGroup]uint64

type inodeGroup struct {
	device uint64
	number uint64
}

func bitOf(stat *unix.Stat_t) (group inodeGroup, bit uint64) {
	return inodeGroup{device: stat.Dev, number: stat.Ino / 64}, 1 << (stat.Ino % 64)
}

func (s inodeSet) has(stat *unix.Stat_t) bool {
	group, bit := bitOf(stat)
	return s[group]&bit != 0
}

func (s inodeSet) add(stat *unix.Stat_t) {
	group, bit := bitOf(stat)
	s[group] |= bit
}
