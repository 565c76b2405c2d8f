package ioengine

import (
	"os"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"
)

// awkwardKernel does, to a real context, all that a kernel may do and this one rarely does.
type awkwardKernel struct {
	*aioContext
	submits   atomic.Int64
	waits     int
	eventsDue atomic.Int64
}

// NewAwkwardLibaio returns a libaio engine whose kernel has an unknown ring, refuses to queue
// flushes, takes few commands at a time, runs out of room and is interrupted.
func NewAwkwardLibaio(file *os.File, sync SyncMode, depth int) (Engine, error) {
	to, err := newEndpoint(Config{File: file, Sync: sync})
	if err != nil {
		return nil, err
	}
	context, err := newAIOContext(depth)
	if err != nil {
		return nil, err
	}
	context.shared = nil
	return newLibaioOn(&awkwardKernel{aioContext: context}, to, depth)
}

func (k *awkwardKernel) submit(commands []*aioCommand) (int, error) {
	isFlush := func(c *aioCommand) bool { return c.opcode == commandFsync || c.opcode == commandDataSync }
	turn := k.submits.Add(1)
	switch {
	case turn%5 == 0:
		return 0, unix.EINTR
	case turn%7 == 0 && k.eventsDue.Load() > 0:
		return 0, unix.EAGAIN
	case isFlush(commands[0]):
		return 0, unix.EINVAL
	}
	most := 1
	if len(commands) > 1 && !isFlush(commands[1]) {
		most = 2
	}
	count, err := k.aioContext.submit(commands[:most])
	k.eventsDue.Add(int64(count))
	return count, err
}

func (k *awkwardKernel) events(wait time.Duration) ([]aioEvent, error) {
	k.waits++
	if k.waits%3 == 0 {
		return nil, nil
	}
	events, err := k.aioContext.events(wait)
	k.eventsDue.Add(-int64(len(events)))
	return events, err
}
