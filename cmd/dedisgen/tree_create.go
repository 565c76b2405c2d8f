package main

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"dedisbench/contentdist/payload"
	"dedisbench/dedisgen"
	"dedisbench/fstree"
	"dedisbench/internal/cli"
	"dedisbench/internal/outfile"
	"dedisbench/internal/rendezvous"
	"dedisbench/internal/terminal"
)

func newCreateCommand(console *terminal.Console) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "create TREE (--dir DIR | --tar FILE)",
		Short: "Write a tree's files, with their bytes",
		Long:  "Write a tree's files, with their bytes. Nothing that exists is replaced.",
		Example: `  dedisgen tree create 0.tree --dir /mnt/pool/0
  dedisgen tree create 1.tree --since 0.tree --mimic source --tar - | borg import-tar repo::1 -`,
		Args: cli.Args(1, 1, "one tree"),
	}
	flags := cmd.Flags()
	var since *fstree.Tree
	var model payload.Model
	dir := flags.String("dir", "", "`DIR` make the files there")
	tar := flags.String("tar", "", "`FILE` or write an archive; - is standard output")
	cli.Var(flags, &since, "since", "`TREE` only the files that are new or changed since", fstree.ReadFile)
	overcommit := flags.Bool("overcommit", false, "allow more data than there is free space, counting on deduplication")
	cli.Topic(flags, "Output")
	checkModel := addModelFlags(flags, &model)
	ranksOf := addRankFlags(flags)

	cmd.RunE = func(_ *cobra.Command, args []string) error {
		ranks, errRanks := ranksOf()
		if *dir == "" && *tar == "" {
			return errors.New("there is no output; give --dir DIR or --tar FILE")
		}
		tree, err := fstree.ReadFile(args[0])
		if err = cmp.Or(errRanks, checkModel(), cli.AtMostOne(flags, "dir", "tar"), err); err != nil {
			return err
		}
		if model != (payload.Model{}) {
			tree = tree.WithContent(model)
		}
		output, err := tree.Output(since)
		if err != nil {
			return err
		}
		warnOfCPU(console)
		c := creator{console: console, dir: *dir, tar: *tar, overcommit: *overcommit}
		if ranks.Dir == "" {
			err = c.create(context.Background(), output)
		} else {
			err = c.createShare(ranks, tree, output)
		}
		if err == nil && since != nil && ranks.Rank == 0 {
			console.Message(fmt.Sprintf("%d files are new or changed; %d were deleted, which the output does not show", output.Files(), output.Removed))
		}
		return err
	}
	return cmd
}

// creator writes to a directory, or else to an archive.
type creator struct {
	console    *terminal.Console
	dir, tar   string
	overcommit bool
}

func (c creator) create(ctx context.Context, output *fstree.Output) error {
	needed := func(block int64) uint64 {
		if c.overcommit {
			return 0
		}
		return output.Bytes(block)
	}
	if c.dir != "" {
		return createDir(ctx, c.console, output, c.dir, needed(4096))
	}
	file, err := prepareBulk("--tar", c.tar, needed(512), outfile.Unrecognisable())
	if err != nil {
		return err
	}
	return writeBulk(c.console, file, output.Bytes(512), output.WriteTar)
}

// createShare ends well only if all ranks do. Each has an archive of its own.
func (c creator) createShare(ranks rendezvous.Config, tree *fstree.Tree, output *fstree.Output) error {
	if c.tar == "-" {
		return errors.New("ranks cannot share standard output; give --tar a name, to which each adds its number")
	}
	// All may share the disk, so each looks for the room of all, before any writes.
	if place := filepath.Dir(filepath.Clean(cmp.Or(c.tar, c.dir))); !c.overcommit {
		if _, err := os.Stat(c.dir); err == nil {
			place = c.dir
		}
		if err := outfile.CheckRoom(place, output.Bytes(4096)); err != nil {
			return err
		}
	}
	ctx, stop := cli.Interruptible()
	defer stop()
	group, err := rendezvous.Join(ctx, ranks, 0, "")
	if err == nil {
		defer rendezvous.Leave(group, true)
		digest := sha256.New()
		_ = tree.Write(digest) // Hashing never fails.
		err = group.Agree(map[string]string{"the tree": fmt.Sprintf("%.6x", digest.Sum(nil)), "--since": fmt.Sprint(output.Files(), " files")})
	}
	c.tar = fmt.Sprint(c.tar, ".", ranks.Rank)
	if err == nil {
		if err = c.create(group.Context(), output.Share(ranks.Rank, ranks.Size)); err != nil {
			exit, _ := errors.AsType[*cli.Exit](err)
			err = group.Fail(err.Error(), exit != nil && exit.Status == cli.Interrupted)
		} else {
			_, err = group.Any(false)
		}
	}
	switch stopped, _ := errors.AsType[*rendezvous.Stopped](err); {
	case errors.Is(err, context.Canceled):
		return cli.ErrInterrupted()
	case stopped != nil && !stopped.IsRefusal:
		return cli.Fail(fmt.Errorf("%w; the output is incomplete", err))
	}
	return err
}

func createDir(ctx context.Context, console *terminal.Console, output *fstree.Output, dir string, needed uint64) error {
	place := dir
	if _, err := os.Stat(dir); err != nil {
		place = filepath.Dir(filepath.Clean(dir))
	}
	if info, err := os.Stat(place); err != nil || !info.IsDir() {
		return fmt.Errorf("%s is not a directory; give --dir one, or a new name in one", place)
	}
	if err := outfile.CheckRoom(place, needed); err != nil {
		return err
	}
	var count func(int)
	if show := showProgress(console); show != nil {
		var mutex sync.Mutex
		progress := dedisgen.Progress{Step: "writing", Total: output.Bytes(1)}
		began := time.Now()
		count = func(bytes int) {
			mutex.Lock()
			defer mutex.Unlock()
			progress.Elapsed = time.Since(began)
			progress.Done += uint64(bytes)
			show(progress)
		}
	}
	interrupted, stop := cli.Interruptible()
	defer stop()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	context.AfterFunc(interrupted, cancel)
	err := output.CreateDir(ctx, dir, count)
	console.ClearStatus()
	switch {
	case errors.Is(err, context.Canceled):
		return cli.ErrInterrupted()
	case errors.Is(err, fstree.ErrInTheWay):
		return err
	}
	return cli.Fail(err)
}
