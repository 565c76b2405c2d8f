// Package rendezvous lets the ranks of a job meet through a directory that they share.
//
//	DIR/current[-JOB]     the name of the newest session; rank 0 replaces it
//	DIR/SESSION/N/RANK    each rank's word at meeting N
//	DIR/SESSION/N.reply   rank 0's answer, which ends the meeting
//	DIR/SESSION/alive/    a counter for each rank
//	DIR/SESSION/abort     why all must stop
//	DIR/SESSION/NAME/RANK what the ranks publish
//
// Meeting 0 is the joining. A rank's word there is made exclusively, so a session that an
// earlier job started has no room for it. Every file appears whole, by rename or link. Only
// rank 0 reads all others, so the cost grows with their number. No clocks are compared.
package rendezvous

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"dedisbench/internal/sysinfo"
)

// leftName marks the ranks that were stopped, and will publish nothing more.
const leftName = "left"

// Stopped is the error of a group that another rank, or the lack of one, has ended.
type Stopped struct {
	Reason string
	// IsRefusal means that nothing was wrong but the request.
	IsRefusal bool
	// IsInterruption means that a signal came.
	IsInterruption bool
}

func (s *Stopped) Error() string { return s.Reason }

// Is makes another rank's interruption count as this one's.
func (s *Stopped) Is(target error) bool { return s.IsInterruption && target == context.Canceled }

// Group is one rank's view of all. Its methods are for one goroutine.
type Group struct {
	Config
	// Session is the directory of this job.
	Session string
	// Seed is that of rank 0.
	Seed uint64
	// IsFirstAtPlace is true for the lowest rank of those on one host that gave the same place.
	IsFirstAtPlace bool
	// OnHost counts the ranks under this kernel, with this one.
	OnHost int
	// Lateness bounds how long after rank 0 this rank left the last meeting.
	Lateness time.Duration

	ctx      context.Context
	stop     context.CancelCauseFunc
	meetings int
	watch
}

type hello struct {
	Version, Host string
	// Machine tells whether a process number means the same to another rank.
	Machine, Boot, Place string
	PID, Size            int
}

type welcome struct {
	Seed uint64
	// Followers has a bit for each rank that is not the first at its place.
	Followers []byte
	First     hello
	// Crowded counts the ranks under each kernel that has several.
	Crowded map[string]int
}

// Join returns once all ranks have come. The group's context ends with ctx, or when any
// rank stops. The group must be left.
func Join(ctx context.Context, config Config, seed uint64, place string) (*Group, error) {
	g := &Group{Config: config}
	if err := config.Validate(); err != nil {
		return nil, err
	}
	g.Timeout = max(cmp.Or(g.Timeout, defaultTimeout), shortestTimeout)
	if err := os.MkdirAll(g.Dir, 0o777); err != nil {
		return nil, fmt.Errorf("--rendezvous: %w; give a directory that all ranks can write to", err)
	}
	own := hello{Version: sysinfo.Version(), Host: sysinfo.Host(), Machine: sysinfo.ProcessSpace(), Boot: sysinfo.Boot(), Place: sysinfo.Boot() + place, PID: os.Getpid(), Size: g.Size}
	g.ctx, g.stop = context.WithCancelCause(ctx)
	join := g.follow
	if g.Rank == 0 {
		join = g.lead
	}
	w, err := join(own, seed)
	if err != nil {
		g.stop(err)
		return nil, err
	}
	g.Seed = w.Seed
	g.IsFirstAtPlace = w.Followers[g.Rank/8]>>(g.Rank%8)&1 == 0
	g.OnHost = max(1, w.Crowded[own.Boot])
	g.startWatching(own)
	return g, nil
}

func (g *Group) pointer() string {
	if g.Job == "" {
		return filepath.Join(g.Dir, "current")
	}
	return filepath.Join(g.Dir, fmt.Sprintf("current-%.8x", sha256.Sum256([]byte(g.Job))))
}

func (g *Group) lead(own hello, seed uint64) (w welcome, err error) {
	name := time.Now().UTC().Format("20060102-150405.000000-") + rand.Text()[:8]
	g.Session = filepath.Join(g.Dir, name)
	if err := errors.Join(os.MkdirAll(g.path("alive"), 0o777), g.Put("0", jsonOf(own)), put(g.pointer(), false, name)); err != nil {
		return w, fmt.Errorf("--rendezvous: %w; give a directory that all ranks can write to", err)
	}
	waiting, cancel := context.WithTimeout(g.ctx, g.Timeout)
	defer cancel()
	hellos, missing := gather[hello](waiting, g, "0", nil)
	w = welcome{Seed: seed, Followers: make([]byte, g.Size/8+1), First: own, Crowded: map[string]int{}}
	places := map[string]bool{}
	for rank, h := range hellos {
		if !slices.Contains(missing, rank) && (h.Version != own.Version || h.Size != own.Size) {
			return w, g.abort(&Stopped{IsRefusal: true, Reason: fmt.Sprintf("rank %d on %s has version %s and %d ranks, but rank 0 has %s and %d; start all alike", rank, h.Host, h.Version, h.Size, own.Version, own.Size)})
		}
		if places[h.Place] {
			w.Followers[rank/8] |= 1 << (rank % 8)
		}
		places[h.Place] = true
		w.Crowded[h.Boot]++
	}
	maps.DeleteFunc(w.Crowded, func(_ string, ranks int) bool { return ranks == 1 })
	if g.ctx.Err() != nil {
		return w, g.abort(&Stopped{Reason: "rank 0 was interrupted", IsInterruption: true})
	} else if len(missing) > 0 {
		return w, g.abort(&Stopped{Reason: fmt.Sprintf("%s did not come within %v; check that all ranks start and share %s, or raise --rank-timeout", NameRanks(missing), g.Timeout, g.Dir)})
	}
	g.peers = hellos
	return w, put(g.path("0.reply"), false, w)
}

func (g *Group) follow(own hello, _ uint64) (w welcome, err error) {
	var hasJoined, isWelcome bool
	// Rank 0 has as long again to wait for the others.
	deadline := time.Now().Add(g.Timeout)
	_, errPoll := poll(g.ctx, g.Size, func() bool {
		if name, found := get[string](g.pointer()); found && filepath.Join(g.Dir, filepath.Base(name)) != g.Session {
			g.Session = filepath.Join(g.Dir, filepath.Base(name))
			_, isOver := get[Stopped](g.path("abort"))
			_, hasBegun := get[welcome](g.path("0.reply"))
			hasJoined = !isOver && !hasBegun && put(g.Path("0", g.Rank), true, own) == nil
			if hasJoined {
				deadline = time.Now().Add(g.Timeout + g.beat())
			}
		}
		if hasJoined {
			w, isWelcome = get[welcome](g.path("0.reply"))
			if !isWelcome {
				err = g.aborted()
			}
		}
		return isWelcome || err != nil || time.Now().After(deadline)
	})
	g.peers = []hello{w.First}
	switch {
	case isWelcome && g.Rank >= w.First.Size:
		return w, &Stopped{IsRefusal: true, Reason: fmt.Sprintf("rank 0 has only %d ranks; start all alike", w.First.Size)}
	case isWelcome || err != nil || errPoll != nil:
		return w, cmp.Or(err, errPoll)
	}
	return w, &Stopped{Reason: fmt.Sprintf("rank 0 did not come within %v, or has begun with another rank %d; check that each rank starts once and shares %s, or raise --rank-timeout", g.Timeout, g.Rank, g.Dir)}
}

// Context ends when this rank or any other must stop.
func (g *Group) Context() context.Context { return g.ctx }

func (g *Group) path(name string) string { return filepath.Join(g.Session, name) }

// Path returns that of what a rank has published under a name.
func (g *Group) Path(name string, rank int) string {
	return filepath.Join(g.Session, name, strconv.Itoa(rank))
}

// Put publishes a file.
func (g *Group) Put(name string, write func(io.Writer) error) error {
	if err := errors.Join(os.MkdirAll(g.path(name), 0o777), publish(g.Path(name, g.Rank), false, write)); err != nil {
		return fmt.Errorf("cannot write to the rendezvous: %w; check its free space", err)
	}
	return nil
}

// await returns the ranks that have not published under a name, once all others are given up
// on, or ctx ends.
func (g *Group) await(ctx context.Context, name string, givenUp func(rank int) bool) (missing []int) {
	_, _ = poll(ctx, g.Size, func() bool { // What is missing tells.
		// A rank that published and then ended must not be taken for one that died.
		missing = slices.DeleteFunc(missing, func(rank int) bool { return givenUp != nil && givenUp(rank) })
		isLast := missing != nil && len(missing) == 0
		present := make([]bool, g.Size)
		if dir, err := os.Open(g.path(name)); err == nil {
			names, _ := dir.Readdirnames(0)
			for _, name := range names {
				if rank, err := strconv.Atoi(name); err == nil && rank >= 0 && rank < g.Size {
					present[rank] = true
				}
			}
			_ = dir.Close()
		}
		missing = []int{}
		for rank, isPresent := range present {
			if !isPresent {
				missing = append(missing, rank)
			}
		}
		return isLast || len(missing) == 0
	})
	return missing
}

func gather[Value any](ctx context.Context, g *Group, name string, givenUp func(int) bool) (values []Value, missing []int) {
	missing = g.await(ctx, name, givenUp)
	for rank := range g.Size {
		value, _ := get[Value](g.Path(name, rank))
		values = append(values, value)
	}
	return values, missing
}

// Meet returns once all ranks have called it. Rank 0 decides on an answer to all their words.
func Meet[Word, Answer any](g *Group, word Word, decide func([]Word) (Answer, *Stopped)) (answer Answer, err error) {
	g.meetings++
	name := strconv.Itoa(g.meetings)
	if g.ctx.Err() != nil {
		return answer, context.Cause(g.ctx)
	} else if err := g.Put(name, jsonOf(word)); err != nil {
		return answer, err
	}
	if g.Rank > 0 {
		g.Lateness, err = poll(g.ctx, g.Size, func() (found bool) {
			answer, found = get[Answer](g.path(name + ".reply"))
			return found
		})
		return answer, err
	}
	words, missing := gather[Word](g.ctx, g, name, nil)
	if len(missing) > 0 {
		return answer, context.Cause(g.ctx)
	}
	answer, stopped := decide(words)
	if stopped != nil {
		return answer, g.abort(stopped)
	}
	return answer, put(g.path(name+".reply"), false, answer)
}

// Any is a meeting that tells whether any rank says yes.
func (g *Group) Any(yes bool) (bool, error) {
	return Meet(g, yes, func(all []bool) (bool, *Stopped) { return slices.Contains(all, true), nil })
}

// abort stops all ranks. It returns the first reason that any gave.
func (g *Group) abort(stopped *Stopped) error {
	_ = put(g.path("abort"), true, stopped) // If that fails, the others find us gone.
	err := cmp.Or(g.aborted(), error(stopped))
	g.stop(err)
	return err
}

func (g *Group) aborted() error {
	if stopped, found := get[Stopped](g.path("abort")); found {
		return &stopped
	}
	return nil
}

// Collect is for rank 0, also after a stop. It waits for what each living rank publishes
// under a name, and returns the ranks that did not.
func (g *Group) Collect(name string) (missing []int) {
	return g.await(context.Background(), name, func(rank int) bool {
		if g.ctx.Err() == nil {
			return g.isGone(rank)
		}
		_, hasLeft := get[bool](g.Path(leftName, rank))
		return hasLeft || g.isGone(rank)
	})
}

// Leave ends the group. The others wait for rank 0, as a launcher may kill all once one has
// ended, and get its last word.
func Leave[Word any](g *Group, last Word) Word {
	defer g.stop(nil)
	defer g.stopWatching()
	if g.Rank > 0 {
		if g.ctx.Err() != nil {
			_ = g.Put(leftName, jsonOf(true)) // If that fails, so do our signs of life.
		}
		_, _ = poll(context.Background(), g.Size, func() bool { // Nothing cancels it.
			isGone := g.isGone(0)
			word, found := get[Word](g.path("end"))
			if found {
				last = word
			}
			return found || isGone
		})
		return last
	}
	for meeting := 1; meeting < g.meetings; meeting++ {
		_ = errors.Join(os.RemoveAll(g.path(strconv.Itoa(meeting))), os.Remove(g.path(strconv.Itoa(meeting)+".reply"))) // They are only clutter.
	}
	_ = put(g.path("end"), false, last) // If that fails, the others find us gone.
	return last
}
