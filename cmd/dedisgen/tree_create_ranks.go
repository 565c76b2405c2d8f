package main

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"

	"dedisbench/fstree"
	"dedisbench/internal/cli"
	"dedisbench/internal/outfile"
	"dedisbench/internal/rendezvous"
)

// createAsRank writes one rank's share of the files. It succeeds only if all ranks do.
func (c *creator) createAsRank(ranks rendezvous.Config, tree *fstree.Tree, output *fstree.Output) error {
	if c.tar == "-" {
		return errors.New("ranks cannot share standard output; give --tar a name, to which each adds its number")
	}
	// The ranks may share one disk. So before any of them writes, each checks for room for all.
	if !c.overcommit {
		if err := outfile.CheckRoom(c.place(), output.Bytes(fileSystemBlock)); err != nil {
			return err
		}
	}
	ctx, stop := cli.Interruptible()
	defer stop()
	err := c.joinAndCreate(ctx, ranks, tree, output)
	if errors.Is(err, context.Canceled) {
		return cli.ErrInterrupted()
	}
	if stopped, isStopped := errors.AsType[*rendezvous.Stopped](err); isStopped && !stopped.IsRefusal {
		return cli.Fail(fmt.Errorf("%w; the output is incomplete", err))
	}
	return err
}

func (c *creator) joinAndCreate(ctx context.Context, ranks rendezvous.Config, tree *fstree.Tree, output *fstree.Output) error {
	group, err := rendezvous.Join(ctx, ranks, 0, "")
	if err != nil {
		return err
	}
	defer rendezvous.Leave(group, true)
	digest := sha256.New()
	_ = tree.Write(digest) // Writing to a hash never fails.
	err = group.Agree(map[string]string{
		"the tree": fmt.Sprintf("%.6x", digest.Sum(nil)),
		"--since":  fmt.Sprint(output.Files(), " files"),
	})
	if err != nil {
		return err
	}
	ownArchive := fmt.Sprint(c.tar, ".", ranks.Rank)
	if err := c.create(group.Context(), output.Share(ranks.Rank, ranks.Size), ownArchive); err != nil {
		exit, hasStatus := errors.AsType[*cli.Exit](err)
		return group.Fail(err.Error(), hasStatus && exit.Status == cli.Interrupted)
	}
	// This meeting only waits for the others, and fails if one of them does.
	_, err = group.Any(false)
	return err
}
