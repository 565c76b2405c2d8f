package rendezvous

import (
	"encoding/json"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"
)

// watch shows that this rank lives, and looks whether others do: rank 0 at all, and they at it.
type watch struct {
	peers        []hello
	gone         []atomic.Bool
	own          hello
	stopWatching func()
	progress     atomic.Pointer[func() uint64]
}

// LiveBy gives signs of life only while progress grows, until stop is called. A rank that
// is stuck in a read is then found like one that has died.
func (g *Group) LiveBy(progress func() uint64) (stop func()) {
	g.progress.Store(&progress)
	return func() { g.progress.Store(nil) }
}

func (g *Group) beat() time.Duration { return min(g.Timeout/8, 5*time.Second) }

// isGone knows at once of a process on this machine.
func (g *Group) isGone(rank int) bool {
	peer := &g.peers[rank]
	return g.gone[rank].Load() || peer.Machine != "" && peer.Machine == g.own.Machine && errors.Is(unix.Kill(peer.PID, 0), unix.ESRCH)
}

func (g *Group) startWatching(own hello) {
	g.own = own
	g.gone = make([]atomic.Bool, len(g.peers))
	ended := make(chan struct{})
	var watching sync.WaitGroup
	g.stopWatching = func() { close(ended); watching.Wait() }
	every := func(period time.Duration, do func()) {
		watching.Go(func() {
			for ticker := time.NewTicker(period); ; {
				select {
				case <-ended:
					return
				case <-ticker.C:
					do()
				}
			}
		})
	}
	var beats, done uint64
	every(g.beat(), func() {
		if progress := g.progress.Load(); progress != nil {
			before := done
			done = (*progress)()
			if done == before {
				return
			}
		}
		beats++
		_ = put(g.Path("alive", g.Rank), false, beats) // If that fails, the others find us gone.
	})
	every(min(g.beat(), max(100*time.Millisecond, time.Duration(g.Size)*time.Millisecond)), func() {
		if err := g.aborted(); err != nil {
			g.stop(err)
		}
	})
	// Counting our own looks, not the time, forgives a pause of this very process.
	seen := make([]uint64, len(g.peers))
	silent := make([]time.Duration, len(g.peers))
	every(g.beat(), func() {
		for rank := range g.peers {
			if beats, _ := get[uint64](g.Path("alive", rank)); beats > seen[rank] {
				seen[rank] = beats
				silent[rank] = -g.beat()
			}
			silent[rank] += g.beat()
			if rank != g.Rank && !g.gone[rank].Load() && (silent[rank] >= g.Timeout || g.isGone(rank)) {
				g.gone[rank].Store(true)
				if _, isOver := get[json.RawMessage](g.path("end")); !isOver {
					_ = g.abort(&Stopped{Reason: fmt.Sprintf("rank %d on %s has died or hangs; check its host and its output", rank, g.peers[rank].Host)})
				}
			}
		}
	})
}
