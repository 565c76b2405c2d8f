package dedisgen

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/zeebo/xxh3"

	"dedisbench/internal/mix"
	"dedisbench/internal/rendezvous"
	"dedisbench/internal/walk"
)

// Ranks makes a scan one of several that divide the files among them. The zero value is
// alone. Its fields are Dir, a directory that all share; Rank and Size; Job, which tells
// apart jobs that use Dir at once; and Timeout.
type Ranks = rendezvous.Config

const indexesName = "indexes"

// isMine gives each file to one rank, by what all hosts see alike. Whichever name of a file
// a rank meets first, its inode is the same.
func (s *scan) isMine(e *walk.Entry) bool {
	switch {
	case s.Ranks.Size < 2 || e.Kind == walk.Failed: // Each may have lost files there.
		return true
	case !e.Kind.HasData():
		return s.Ranks.Rank == 0
	}
	key := mix.Derive(cmp.Or(e.SharedInode(), xxh3.HashString(e.Path())), 0)
	return key%uint64(s.Ranks.Size) == uint64(s.Ranks.Rank)
}

// scanTogether has each rank scan its files and publish their index, which the first merges.
func scanTogether(ctx context.Context, paths []string, options Options) (*Result, error) {
	began := time.Now()
	own := newResult(paths)
	if slices.Contains(paths, walk.Stdin) {
		return nil, errors.New("ranks cannot share standard input; give paths that all of them see")
	}
	group, err := rendezvous.Join(ctx, options.Ranks, 0, "")
	if err == nil {
		defer func() { _ = os.Remove(group.Path(indexesName, group.Rank)) }() // It may be large.
		own, err = scanShare(group, paths, options)
	}
	if stopped, _ := errors.AsType[*rendezvous.Stopped](err); err != nil && (stopped == nil && ctx.Err() == nil || stopped != nil && stopped.IsRefusal) {
		own = nil
	} else if err != nil {
		own.finish(err)
		err = nil
	}
	if own != nil {
		own.Seconds = time.Since(began).Seconds()
		own.Started = began.UTC().Truncate(time.Second)
	}
	if group == nil {
		return own, err
	}
	if own != nil && group.Rank == 0 && options.Merged != nil {
		options.Merged(own)
	}
	if own == nil {
		return nil, group.Refuse(err)
	}
	last := Heading{Status: Failed, Error: "rank 0 has died or hangs"}
	if group.Rank == 0 || own.Status == Failed || own.Status == Interrupted {
		last = own.Heading
	}
	last = rendezvous.Leave(group, last)
	if last.Status == "" {
		return nil, errors.New(last.Error)
	}
	own.Status = last.Status
	own.Error = last.Error
	return own, nil
}

// share is what a rank tells beside its index.
type share struct {
	Inputs   []Input
	Problems []Problem
	// The other owner of an extent may be another rank's file.
	SawSharedExtents bool
}

func scanShare(group *rendezvous.Group, paths []string, options Options) (own *Result, err error) {
	own = newResult(paths)
	output := options.Output
	terms := map[string]string{"the paths": fmt.Sprintf("%q", paths), "the selection": fmt.Sprint(options.Selection), "--chunk or --tail": fmt.Sprint(options.Chunkers, options.Tail)}
	options.SaveIndex = func(write func(io.Writer) error) error { return group.Put(indexesName, write) }
	s, err := newScan(paths, options)
	if err != nil {
		return nil, err
	}
	if err := group.Agree(terms); err != nil {
		s.store.Close()
		return own, err
	}
	s.doneReading = group.LiveBy(func() uint64 { return s.bytesRead.Load() + s.entries.Load() })
	if own, err = s.run(group.Context()); err != nil {
		return nil, err
	} else if own.Status == Failed || own.Status == Interrupted {
		return own, group.Fail(cmp.Or(own.Error, "interrupted"), own.Status == Interrupted)
	}
	var shares []share
	if _, err := rendezvous.Meet(group, share{own.Inputs, own.Problems, s.shared.sharing.Bytes > 0}, func(all []share) (bool, *rendezvous.Stopped) {
		shares = all
		return true, nil
	}); err != nil || group.Rank > 0 {
		return own, err
	}
	return mergeShares(group, own, shares, output)
}

func mergeShares(group *rendezvous.Group, own *Result, shares []share, output Output) (*Result, error) {
	var indexes []string
	for rank := range group.Size {
		indexes = append(indexes, group.Path(indexesName, rank))
	}
	all, err := Merge(group.Context(), indexes, output)
	if err != nil {
		return nil, err
	}
	// The merge cannot tell another rank's failure from a signal.
	if all.Status == Interrupted {
		return own, context.Cause(group.Context())
	}
	all.Inputs = own.Inputs
	all.Problems = own.Problems
	if slices.ContainsFunc(shares, func(s share) bool { return s.SawSharedExtents }) {
		all.Warnings = append(all.Warnings, "some files already share extents, and the savings include those; a scan without ranks states how much that is")
	}
	for _, other := range shares[1:] {
		for i := range min(len(all.Inputs), len(other.Inputs)) {
			all.Inputs[i].Bytes += other.Inputs[i].Bytes
		}
		all.Problems = append(all.Problems, other.Problems[:min(len(other.Problems), maxProblems-len(all.Problems))]...)
	}
	// The ranks' shares are no series.
	for i := range all.Chunkers {
		all.Chunkers[i].Series = nil
		all.Chunkers[i].Domains = nil
	}
	return all, nil
}
