package rendezvous

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

// The names within a session, as the package comment draws them.
const (
	joiningName = "0"
	replySuffix = ".reply"
	aliveName   = "alive"
	abortName   = "abort"
	leftName    = "left"
	endName     = "end"
)

// Group is one rank's view of all. Its methods are for one goroutine.
type Group struct {
	Config
	// Session is the directory of this job.
	Session string
	// Seed is rank 0's seed.
	Seed uint64
	// IsFirstAtPlace is true for the lowest rank of those on one host that gave the same place.
	IsFirstAtPlace bool
	// OnHost counts the ranks under this kernel, with this one.
	OnHost int
	// Lateness bounds how long after rank 0 this rank left the last meeting.
	Lateness time.Duration

	ctx  context.Context
	stop context.CancelCauseFunc
	// meetings counts those since the joining.
	meetings int
	watch
}

// Context ends when this rank or any other must stop.
func (g *Group) Context() context.Context { return g.ctx }

func (g *Group) sessionPath(name string) string { return filepath.Join(g.Session, name) }

func (g *Group) replyPath(meeting string) string { return g.sessionPath(meeting + replySuffix) }

// Path returns the path of what a rank has published under a name.
func (g *Group) Path(name string, rank int) string {
	return filepath.Join(g.Session, name, strconv.Itoa(rank))
}

// Put publishes a file of this rank's under a name.
func (g *Group) Put(name string, write func(io.Writer) error) error {
	err := os.MkdirAll(g.sessionPath(name), 0o777)
	if err == nil {
		err = publish(g.Path(name, g.Rank), write)
	}
	if err != nil {
		return fmt.Errorf("cannot write to the rendezvous: %w; check its free space", err)
	}
	return nil
}

// Collect is for rank 0, and works after a stop too. It waits for what each living rank publishes
// under a name, and returns the ranks that published nothing.
func (g *Group) Collect(name string) (missing []int) {
	mayStillPublish := func(rank int) bool { return !g.hasLeft(rank) && !g.isGone(rank) }
	// Nothing cancels this wait, so it has no error.
	_, _ = poll(context.Background(), g.Size, func() bool {
		// The folder is listed once more after the last rank is found gone, because that rank may
		// have published just before it ended.
		isLastLook := len(missing) > 0 && !slices.ContainsFunc(missing, mayStillPublish)
		missing = g.missingRanks(name)
		return isLastLook || len(missing) == 0
	})
	return missing
}

// hasLeft reports whether a rank has said that it will publish nothing more. Only a stop makes it say so.
func (g *Group) hasLeft(rank int) bool {
	if g.ctx.Err() == nil {
		return false
	}
	_, found := readJSON[bool](g.Path(leftName, rank))
	return found
}

// gather waits until all ranks have published a value under a name, or until ctx ends. It returns
// the values by rank, with the zero value for the ranks that are missing.
func gather[Value any](ctx context.Context, g *Group, name string) (values []Value, missing []int) {
	// If ctx ends, the missing ranks show that.
	_, _ = poll(ctx, g.Size, func() bool {
		missing = g.missingRanks(name)
		return len(missing) == 0
	})
	values = make([]Value, g.Size)
	for rank := range values {
		values[rank], _ = readJSON[Value](g.Path(name, rank))
	}
	return values, missing
}

// missingRanks returns the ranks that have not yet published under a name.
func (g *Group) missingRanks(name string) []int {
	isPresent := make([]bool, g.Size)
	for _, file := range listNames(g.sessionPath(name)) {
		rank, err := strconv.Atoi(file)
		if err == nil && rank >= 0 && rank < g.Size {
			isPresent[rank] = true
		}
	}
	missing := []int{}
	for rank := range g.Size {
		if !isPresent[rank] {
			missing = append(missing, rank)
		}
	}
	return missing
}

// NameRanks returns such as "rank 2" or "ranks 2, 5 and 30 more".
func NameRanks(ranks []int) string {
	const mostNamed = 8
	var numbers []string
	for _, rank := range ranks[:min(len(ranks), mostNamed)] {
		numbers = append(numbers, strconv.Itoa(rank))
	}
	list := strings.Join(numbers, ", ")
	switch {
	case len(ranks) == 1:
		return "rank " + list
	case len(ranks) > mostNamed:
		return fmt.Sprintf("ranks %s and %d more", list, len(ranks)-mostNamed)
	}
	return "ranks " + list
}
