package rendezvous

import (
	"encoding/json"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"
)

// watch publishes this rank's heartbeats, and listens for those of its peers. Rank 0 has all
// ranks as its peers, and every other rank has only rank 0.
type watch struct {
	own hello
	// peers and gone are indexed by rank.
	peers []hello
	gone  []atomic.Bool
	// progress is nil unless the heartbeats depend on it.
	progress atomic.Pointer[func() uint64]

	// Closing ended stops the goroutines that watchers counts.
	ended    chan struct{}
	watchers sync.WaitGroup
}

// LiveBy gives signs of life only while progress grows, until stop is called. A rank that
// is stuck in a read is then found like one that has died.
func (g *Group) LiveBy(progress func() uint64) (stop func()) {
	g.progress.Store(&progress)
	return func() { g.progress.Store(nil) }
}

func (g *Group) heartbeatPeriod() time.Duration { return min(g.Timeout/8, 5*time.Second) }

// isGone reports whether a peer has died or hangs. Of a process on this machine it knows at once
// that it has died.
func (g *Group) isGone(rank int) bool {
	if g.gone[rank].Load() {
		return true
	}
	peer := &g.peers[rank]
	if peer.Machine == "" || peer.Machine != g.own.Machine {
		return false
	}
	err := unix.Kill(peer.PID, 0) // Signal 0 only asks whether the process exists.
	return errors.Is(err, unix.ESRCH)
}

func (g *Group) startWatching() {
	g.gone = make([]atomic.Bool, len(g.peers))
	g.ended = make(chan struct{})
	period := g.heartbeatPeriod()
	// Many ranks each look for an abort less often, to spare the file server.
	abortPeriod := max(100*time.Millisecond, time.Duration(g.Size)*time.Millisecond)

	var own heartbeat
	heard := make([]peerHeartbeat, len(g.peers))
	g.repeat(period, func() { g.beat(&own) })
	g.repeat(period, func() { g.checkPeers(heard) })
	g.repeat(min(period, abortPeriod), g.stopIfAborted)
}

// repeat calls a function once in each period, on a goroutine of its own.
func (w *watch) repeat(period time.Duration, do func()) {
	w.watchers.Go(func() {
		ticker := time.NewTicker(period)
		defer ticker.Stop()
		for {
			select {
			case <-w.ended:
				return
			case <-ticker.C:
				do()
			}
		}
	})
}

func (w *watch) stopWatching() {
	close(w.ended)
	w.watchers.Wait()
}

// heartbeat is what this rank remembers from one of its beats to the next.
type heartbeat struct {
	count    uint64
	progress uint64
}

func (g *Group) beat(last *heartbeat) {
	if readProgress := g.progress.Load(); readProgress != nil {
		progress := (*readProgress)()
		if progress == last.progress {
			return
		}
		last.progress = progress
	}
	last.count++
	// If the beat cannot be published, the others will find this rank gone.
	_ = publish(g.Path(aliveName, g.Rank), jsonOf(last.count))
}

// peerHeartbeat is what was last heard of a peer.
type peerHeartbeat struct {
	count uint64
	// silence adds up the periods in which the count stood still. It does not go by the clock, so
	// that a pause of this very process is not held against its peers.
	silence time.Duration
}

func (g *Group) checkPeers(heard []peerHeartbeat) {
	for rank := range heard {
		if rank == g.Rank || g.gone[rank].Load() {
			continue
		}
		last := &heard[rank]
		count, _ := readJSON[uint64](g.Path(aliveName, rank))
		if count > last.count {
			*last = peerHeartbeat{count: count}
		} else {
			last.silence += g.heartbeatPeriod()
		}
		if last.silence >= g.Timeout || g.isGone(rank) {
			g.giveUpOn(rank)
		}
	}
}

func (g *Group) giveUpOn(rank int) {
	g.gone[rank].Store(true)
	if _, isOver := readJSON[json.RawMessage](g.sessionPath(endName)); isOver {
		return // The rank has only exited at the end of the job.
	}
	// The group's context carries the error.
	_ = g.abort(failure("rank %d on %s has died or hangs; check its host and its output", rank, g.peers[rank].Host))
}

func (g *Group) stopIfAborted() {
	if err := g.abortReason(); err != nil {
		g.stop(err)
	}
}
