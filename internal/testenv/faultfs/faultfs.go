// Package faultfs is a FUSE file system whose data files misbehave on demand. Use it
// from another process than the one that serves it.
package faultfs

import (
	"context"
	"os"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/hanwen/go-fuse/v2/fs"
	"github.com/hanwen/go-fuse/v2/fuse"
	"golang.org/x/sys/unix"

	"dedisbench/internal/testenv"
)

// Request is a read or a write of a data file.
type Request struct {
	Name   string
	Offset int64
	Data   []byte
	// File is where the bytes really are.
	File *os.File
}

// Do reads or writes, and returns how many bytes it did.
type Do func(Request) (int, syscall.Errno)

// Read does what the request asks, without any fault.
func Read(r Request) (int, syscall.Errno) {
	n, err := syscall.Pread(int(r.File.Fd()), r.Data, r.Offset)
	return n, fs.ToErrno(err)
}

// Write does what the request asks, without any fault.
func Write(r Request) (int, syscall.Errno) {
	n, err := r.File.WriteAt(r.Data, r.Offset)
	return n, fs.ToErrno(err)
}

// Faults say how the data files behave. Where a field is nil, they behave correctly.
type Faults struct {
	Read  Do
	Write Do
	// Discard gets as many zeros as the hole is long. If it is nil, the file system cannot punch holes.
	Discard Do
	Fsync   func() syscall.Errno
	// Created is called for each new file.
	Created func(name string)
	// Opened gets the flags of each file that is opened without being created, and may refuse it.
	Opened func(flags uint32) syscall.Errno
}

// Slowed is a correct disk that does one operation at a time, and at most so many a second.
func Slowed(perSecond int) Faults {
	var busy sync.Mutex
	wait := func() syscall.Errno {
		busy.Lock()
		defer busy.Unlock()
		time.Sleep(time.Second / time.Duration(perSecond))
		return 0
	}
	slowly := func(correct Do) Do {
		return func(r Request) (int, syscall.Errno) {
			_ = wait()
			return correct(r)
		}
	}
	return Faults{Read: slowly(Read), Write: slowly(Write), Fsync: wait}
}

// Mount returns the mount point, and the folder behind it.
func Mount(tb testing.TB, faults Faults) (point, backing string) {
	tb.Helper()
	point = tb.TempDir()
	backing = testenv.Mount(tb, "-t", "tmpfs", "tmpfs")
	root := &node{LoopbackNode: &fs.LoopbackNode{RootData: &fs.LoopbackRoot{Path: backing}}, faults: faults}
	options := fuse.MountOptions{DirectMount: true, MaxWrite: 1 << 20, DisableSplice: true}
	server, err := fs.Mount(point, root, &fs.Options{MountOptions: options})
	if err != nil {
		testenv.Missing(tb, "needs FUSE: "+err.Error())
	}
	tb.Cleanup(func() {
		if err := server.Unmount(); err != nil {
			testenv.Command(tb, "umount", "--lazy", point)
		}
	})
	return point, backing
}

// node passes everything through to the backing folder, but opens files with a handle of ours.
type node struct {
	*fs.LoopbackNode
	faults Faults
}

func (n *node) WrapChild(_ context.Context, child fs.InodeEmbedder) fs.InodeEmbedder {
	loopback, _ := child.(*fs.LoopbackNode)
	return &node{LoopbackNode: loopback, faults: n.faults}
}

func (n *node) Create(ctx context.Context, name string, flags, mode uint32, out *fuse.EntryOut) (*fs.Inode, fs.FileHandle, uint32, syscall.Errno) {
	inode, own, _, errno := n.LoopbackNode.Create(ctx, name, flags&^syscall.O_DIRECT, mode, out)
	if errno != 0 {
		return nil, nil, 0, errno
	}
	if releaser, ok := own.(fs.FileReleaser); ok {
		_ = releaser.Release(ctx)
	}
	if n.faults.Created != nil {
		n.faults.Created(name)
	}
	handle, flags, errno := n.open(name)
	return inode, handle, flags, errno
}

func (n *node) Open(_ context.Context, flags uint32) (fs.FileHandle, uint32, syscall.Errno) {
	if n.faults.Opened != nil {
		if errno := n.faults.Opened(flags); errno != 0 {
			return nil, 0, errno
		}
	}
	return n.open(n.Path(nil))
}

func (n *node) open(name string) (fs.FileHandle, uint32, syscall.Errno) {
	file, err := os.OpenFile(n.RootData.Path+"/"+name, os.O_RDWR, 0)
	h := &handle{name: name, file: file}
	if strings.HasSuffix(name, ".dat") {
		h.faults = n.faults
	}
	return h, fuse.FOPEN_DIRECT_IO, fs.ToErrno(err)
}

// handle is an open file. The kernel does not cache it, so each request arrives as it was made.
type handle struct {
	name   string
	file   *os.File
	faults Faults
}

func (h *handle) do(faulty, correct Do, data []byte, offset int64) (int, syscall.Errno) {
	if faulty == nil {
		faulty = correct
	}
	n, errno := faulty(Request{Name: h.name, Offset: offset, Data: data, File: h.file})
	return max(n, 0), errno
}

func (h *handle) Read(_ context.Context, data []byte, offset int64) (fuse.ReadResult, syscall.Errno) {
	n, errno := h.do(h.faults.Read, Read, data, offset)
	// The library takes any result for a success.
	if errno != 0 {
		return nil, errno
	}
	return fuse.ReadResultData(data[:n]), 0
}

func (h *handle) Write(_ context.Context, data []byte, offset int64) (uint32, syscall.Errno) {
	n, errno := h.do(h.faults.Write, Write, data, offset)
	return uint32(n), errno
}

func (h *handle) Allocate(_ context.Context, offset, length uint64, mode uint32) syscall.Errno {
	info, err := h.file.Stat()
	switch {
	case h.faults.Discard == nil || mode&unix.FALLOC_FL_PUNCH_HOLE == 0:
		return syscall.EOPNOTSUPP
	case err != nil || int64(offset) >= info.Size():
		return fs.ToErrno(err)
	}
	_, errno := h.do(h.faults.Discard, nil, make([]byte, length), int64(offset))
	return errno
}

func (h *handle) Fsync(context.Context, uint32) syscall.Errno {
	if h.faults.Fsync == nil {
		return 0
	}
	return h.faults.Fsync()
}

func (h *handle) Release(context.Context) syscall.Errno { return fs.ToErrno(h.file.Close()) }
