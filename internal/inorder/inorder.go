// Package inorder writes a stream whose parts are made on several cores.
package inorder

import (
	"io"
	"runtime"
	"sync"
)

// PartBytes is a good size for a part: within a core's cache.
const PartBytes = 512 << 10

// Part appends its bytes to a buffer.
type Part func(buffer []byte) []byte

// Write writes the parts that next returns, until that is nil. Each worker writes what
// it has made, while that is in its cache. next is called by one at a time.
func Write(w io.Writer, mostWorkers int, next func() Part) (written int64, err error) {
	var taking sync.Mutex
	// A token, which says whether to go on, is handed from each part to the next.
	last := make(chan bool, 1)
	last <- true
	var working sync.WaitGroup
	for range max(1, min(runtime.GOMAXPROCS(0), mostWorkers)) {
		working.Go(func() {
			var buffer []byte
			for goOn := true; goOn; {
				taking.Lock()
				part := next()
				before := last
				after := make(chan bool, 1)
				last = after
				taking.Unlock()
				if part != nil {
					buffer = part(buffer[:0])
				}
				goOn = <-before && part != nil
				if goOn {
					var n int
					n, err = w.Write(buffer)
					written += int64(n)
					goOn = err == nil
				}
				after <- goOn
			}
		})
	}
	working.Wait()
	return written, err
}
