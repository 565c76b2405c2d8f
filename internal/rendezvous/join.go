package rendezvous

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"time"

	"dedisbench/internal/sysinfo"
)

// hello is a rank's message at the joining.
type hello struct {
	Version string
	Host    string
	// Machine is the same for ranks to which a PID means the same process.
	Machine string
	// Boot is the same for ranks under one kernel.
	Boot string
	// Place is the same for ranks under one kernel that gave the same place to Join.
	Place string
	PID   int
	// Size is the number of ranks, as this one was told it.
	Size int
}

// welcome is rank 0's reply at the joining.
type welcome struct {
	Seed uint64
	// Followers has a bit for each rank that is not the first at its place.
	Followers []byte
	// First is rank 0's own hello.
	First hello
	// Crowded counts the ranks under each kernel that has several, by its Boot.
	Crowded map[string]int
}

func newWelcome(seed uint64, own hello, all []hello) welcome {
	reply := welcome{Seed: seed, Followers: make([]byte, len(all)/8+1), First: own, Crowded: map[string]int{}}
	isTaken := map[string]bool{}
	for rank, peer := range all {
		if isTaken[peer.Place] {
			reply.Followers[rank/8] |= 1 << (rank % 8)
		}
		isTaken[peer.Place] = true
		reply.Crowded[peer.Boot]++
	}
	maps.DeleteFunc(reply.Crowded, func(_ string, ranks int) bool { return ranks == 1 })
	return reply
}

func (w *welcome) isFollower(rank int) bool { return w.Followers[rank/8]&(1<<(rank%8)) != 0 }

// Join returns once all ranks have come. All get rank 0's seed. place names what ranks on one host
// may share, such as their target.
//
// The group's context ends with ctx, or when any rank stops. The caller must call [Leave] in the end.
func Join(ctx context.Context, config Config, seed uint64, place string) (*Group, error) {
	if err := config.Validate(); err != nil {
		return nil, err
	}
	if err := os.MkdirAll(config.Dir, 0o777); err != nil {
		return nil, unwritableError(err)
	}
	g := &Group{Config: config}
	g.Timeout = max(cmp.Or(g.Timeout, defaultTimeout), shortestTimeout)
	g.ctx, g.stop = context.WithCancelCause(ctx)
	g.own = hello{
		Version: sysinfo.Version(),
		Host:    sysinfo.Host(),
		Machine: sysinfo.ProcessSpace(),
		Boot:    sysinfo.Boot(),
		Place:   sysinfo.Boot() + place,
		PID:     os.Getpid(),
		Size:    g.Size,
	}
	var reply welcome
	var err error
	if g.Rank == 0 {
		reply, err = g.lead(seed)
	} else {
		reply, err = g.follow()
	}
	if err != nil {
		g.stop(err)
		return nil, err
	}
	g.Seed = reply.Seed
	g.IsFirstAtPlace = !reply.isFollower(g.Rank)
	g.OnHost = max(1, reply.Crowded[g.own.Boot])
	g.startWatching()
	return g, nil
}

func unwritableError(cause error) error {
	return fmt.Errorf("--rendezvous: %w; give a directory that all ranks can write to", cause)
}

// currentPath returns the path of the file that names this job's newest session.
func (g *Group) currentPath() string {
	if g.Job == "" {
		return filepath.Join(g.Dir, "current")
	}
	return filepath.Join(g.Dir, fmt.Sprintf("current-%.8x", sha256.Sum256([]byte(g.Job))))
}

// lead is rank 0's part in the joining.
func (g *Group) lead(seed uint64) (welcome, error) {
	if err := g.createSession(); err != nil {
		return welcome{}, unwritableError(err)
	}
	waiting, cancel := context.WithTimeout(g.ctx, g.Timeout)
	defer cancel()
	hellos, missing := gather[hello](waiting, g, joiningName)
	if stopped := g.judgeJoining(hellos, missing); stopped != nil {
		return welcome{}, g.abort(stopped)
	}
	g.peers = hellos
	reply := newWelcome(seed, g.own, hellos)
	return reply, publish(g.replyPath(joiningName), jsonOf(reply))
}

func (g *Group) createSession() error {
	name := time.Now().UTC().Format("20060102-150405.000000-") + rand.Text()[:8]
	g.Session = filepath.Join(g.Dir, name)
	if err := os.MkdirAll(g.sessionPath(aliveName), 0o777); err != nil {
		return err
	}
	if err := g.Put(joiningName, jsonOf(g.own)); err != nil {
		return err
	}
	return publish(g.currentPath(), jsonOf(name))
}

// judgeJoining returns why the job cannot go on, or nil.
func (g *Group) judgeJoining(hellos []hello, missing []int) *Stopped {
	for rank, peer := range hellos {
		isAlike := peer.Version == g.own.Version && peer.Size == g.own.Size
		if !isAlike && !slices.Contains(missing, rank) {
			return refusal("rank %d on %s has version %s and %d ranks, but rank 0 has %s and %d; start all alike",
				rank, peer.Host, peer.Version, peer.Size, g.own.Version, g.own.Size)
		}
	}
	if g.ctx.Err() != nil {
		return &Stopped{Reason: "rank 0 was interrupted", IsInterruption: true}
	}
	if len(missing) > 0 {
		return failure("%s did not come within %v; check that all ranks start and share %s, or raise --rank-timeout",
			NameRanks(missing), g.Timeout, g.Dir)
	}
	return nil
}

// follow is the part of every other rank in the joining. The session that it finds first may be
// that of an earlier job, so it keeps looking for a newer one until it is welcomed.
func (g *Group) follow() (welcome, error) {
	var reply welcome
	var hasEntered, isWelcome bool
	var errAborted error
	deadline := time.Now().Add(g.Timeout)
	_, errCancelled := poll(g.ctx, g.Size, func() bool {
		session, found := g.currentSession()
		if found && session != g.Session {
			g.Session = session
			hasEntered = g.enterSession()
			if hasEntered {
				// Rank 0 may wait for a whole timeout from now for the others.
				deadline = time.Now().Add(g.Timeout + g.heartbeatPeriod())
			}
		}
		if hasEntered {
			reply, isWelcome = readJSON[welcome](g.replyPath(joiningName))
			if isWelcome {
				return true
			}
			errAborted = g.abortReason()
		}
		return errAborted != nil || time.Now().After(deadline)
	})
	switch {
	case errAborted != nil:
		return welcome{}, errAborted
	case errCancelled != nil:
		return welcome{}, errCancelled
	case !isWelcome:
		return welcome{}, failure("rank 0 did not come within %v, or has begun with another rank %d; check that each rank starts once and shares %s, or raise --rank-timeout",
			g.Timeout, g.Rank, g.Dir)
	case g.Rank >= reply.First.Size:
		return welcome{}, refusal("rank 0 has only %d ranks; start all alike", reply.First.Size)
	}
	g.peers = []hello{reply.First}
	return reply, nil
}

func (g *Group) currentSession() (path string, found bool) {
	name, found := readJSON[string](g.currentPath())
	return filepath.Join(g.Dir, filepath.Base(name)), found
}

// enterSession publishes this rank's hello. It reports false if the session was aborted, has
// begun, or has this rank already.
func (g *Group) enterSession() bool {
	if g.abortReason() != nil {
		return false
	}
	if _, hasBegun := readJSON[welcome](g.replyPath(joiningName)); hasBegun {
		return false
	}
	err := publishOnce(g.Path(joiningName, g.Rank), jsonOf(g.own))
	return err == nil
}
