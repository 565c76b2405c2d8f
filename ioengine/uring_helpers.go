package ioengine

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"golang.org/x/sys/unix"
)

// wakeUserData marks the read of the eventfd among a ring's completions. It is no tag.
const wakeUserData = math.MaxUint64

// uringHelpers connects helpers to a ring. They count their completions in an eventfd, which the
// ring reads for as long as they have a request. That read takes the request's place in the ring.
type uringHelpers struct {
	helpers *helpers
	ring    *ring
	eventFD int
	// count is what the ring read from the eventfd.
	count    [8]byte
	inFlight int
}

func newUringHelpers(ring *ring, to endpoint, depth int) (*uringHelpers, error) {
	eventFD, err := unix.Eventfd(0, unix.EFD_CLOEXEC)
	if err != nil {
		return nil, fmt.Errorf("cannot make an eventfd for io_uring: %w; raise the limit on open files (ulimit -n)", err)
	}
	one := binary.NativeEndian.AppendUint64(nil, 1)
	wake := func(int) {
		// This can only fail or block if the count overflows.
		_, _ = unix.Write(eventFD, one)
	}
	return &uringHelpers{helpers: startHelpers(to, depth, wake), ring: ring, eventFD: eventFD}, nil
}

func (u *uringHelpers) submit(r Request) {
	if u.inFlight == 0 {
		u.readCount()
	}
	u.inFlight++
	u.helpers.submit(r)
}

func (u *uringHelpers) readCount() {
	entry := bufferSubmission(opcodeRead, Request{Buffer: u.count[:]}, 0)
	entry.fd = int32(u.eventFD)
	entry.userData = wakeUserData
	u.ring.push(entry)
}

// collect takes the result of the eventfd's read, and appends the completions that it counted.
func (u *uringHelpers) collect(done []Completion, result int64) ([]Completion, error) {
	err := errorOfResult(result)
	if err != nil && !errors.Is(err, unix.EINTR) {
		return nil, fmt.Errorf("io_uring cannot wait for a discard: %w; use --engine libaio or --engine psync", err)
	}
	if err == nil {
		for range binary.NativeEndian.Uint64(u.count[:]) {
			done = append(done, u.helpers.take())
			u.inFlight--
		}
	}
	if u.inFlight > 0 {
		u.readCount()
	}
	return done, nil
}

func (u *uringHelpers) close() error {
	u.helpers.stop()
	return unix.Close(u.eventFD)
}
