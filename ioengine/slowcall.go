package ioengine

import (
	"syscall"
	_ "unsafe" // For linkname.
)

// The runtime keeps these two for other packages; see go.dev/issue/67401.

//go:linkname entersyscallblock runtime.entersyscallblock
func entersyscallblock()

//go:linkname exitsyscall runtime.exitsyscall
func exitsyscall()

// slowCall makes a system call, and gives its share of GOMAXPROCS back at once. An ordinary call
// keeps that share until the runtime's monitor thread takes it, which in a launcher may be 100 ms
// later. A few such calls would hold up all other helpers, and the workers too.
//
// An argument that is an address must not point into a stack.
//
//go:nosplit
//go:norace
func slowCall(number, a1, a2, a3, a4 uintptr) error {
	entersyscallblock()
	_, _, errno := syscall.RawSyscall6(number, a1, a2, a3, a4, 0, 0)
	exitsyscall()
	if errno != 0 {
		return errno
	}
	return nil
}
