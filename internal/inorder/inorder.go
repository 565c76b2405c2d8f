// Package inorder writes a stream whose parts are made on several cores.
//
// The caller describes each part as a function that makes its bytes. Several goroutines take
// parts and make them at the same time. Each then waits for its turn and writes its own part,
// while the bytes are still in that core's cache.
package inorder

import (
	"io"
	"runtime"
	"sync"
)

// PartBytes is a good size for a part, because it fits a core's cache.
const PartBytes = 512 << 10

// Part appends its bytes to a buffer.
type Part func(buffer []byte) []byte

// Write writes the parts that next returns, in that order, until next returns nil or a write
// fails. Only one goroutine calls next at a time. It may be called again after it returned nil.
func Write(w io.Writer, maxGoroutines int, next func() Part) (written int64, err error) {
	s := &stream{out: w, next: next, nextTurn: make(turn, 1)}
	s.nextTurn <- true
	var working sync.WaitGroup
	for range max(1, min(runtime.GOMAXPROCS(0), maxGoroutines)) {
		working.Go(s.work)
	}
	working.Wait()
	return s.written, s.err
}

// turn gives a part the right to write, once the part before it is done. It delivers false if
// the stream has ended or failed.
type turn chan bool

type stream struct {
	// mutex guards next and nextTurn.
	mutex    sync.Mutex
	next     func() Part
	nextTurn turn

	// These belong to the goroutine whose turn it is.
	out     io.Writer
	written int64
	err     error
}

// take returns the next part, its turn, and the turn of the part after it.
func (s *stream) take() (part Part, own, following turn) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	own = s.nextTurn
	s.nextTurn = make(turn, 1)
	return s.next(), own, s.nextTurn
}

func (s *stream) work() {
	var buffer []byte
	for {
		part, own, following := s.take()
		if part != nil {
			buffer = part(buffer[:0])
		}
		mayWrite := <-own
		if !mayWrite || part == nil {
			following <- false
			return
		}
		n, err := s.out.Write(buffer)
		s.written += int64(n)
		s.err = err
		following <- err == nil
		if err != nil {
			return
		}
	}
}
