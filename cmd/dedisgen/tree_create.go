package main

import (
	"cmp"
	"context"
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

// These are the units to which a file's size is rounded up, to tell how much space it takes.
const (
	fileSystemBlock = 4096
	tarBlock        = 512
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
	c := &creator{console: console}
	flags.StringVar(&c.dir, "dir", "", "`DIR` make the files there")
	flags.StringVar(&c.tar, "tar", "", "`FILE` or write an archive; - is standard output")
	cli.Var(flags, &c.since, "since", "`TREE` only the files that are new or changed since", fstree.ReadFile)
	flags.BoolVar(&c.overcommit, "overcommit", false, "allow more data than there is free space, counting on deduplication")
	cli.Topic(flags, "Output")
	resolveModel := addModelFlags(flags)
	resolveRanks := addRankFlags(flags)

	cmd.RunE = func(_ *cobra.Command, args []string) error {
		if c.dir == "" && c.tar == "" {
			return errors.New("there is no output; give --dir DIR or --tar FILE")
		}
		ranks, err := resolveRanks()
		if err != nil {
			return err
		}
		if c.model, err = resolveModel(); err != nil {
			return err
		}
		c.isFormat1 = asksForFormat1(flags)
		if err := cli.AtMostOne(flags, "dir", "tar"); err != nil {
			return err
		}
		return c.run(args[0], ranks)
	}
	return cmd
}

// creator writes a tree to a directory, or else to an archive. Its fields are the command's flags.
type creator struct {
	console    *terminal.Console
	dir        string
	tar        string
	since      *fstree.Tree
	model      payload.Model
	isFormat1  bool
	overcommit bool
}

func (c *creator) run(treePath string, ranks rendezvous.Config) error {
	tree, err := fstree.ReadFile(treePath)
	if err != nil {
		return err
	}
	if c.model != (payload.Model{}) {
		tree = tree.WithContent(c.model)
	}
	if c.isFormat1 {
		tree = tree.WithContent(tree.Content().InFormat1())
	}
	output, err := tree.Output(c.since)
	if err != nil {
		return err
	}
	warnOfCPU(c.console)
	if ranks.Dir == "" {
		err = c.create(context.Background(), output, c.tar)
	} else {
		err = c.createAsRank(ranks, tree, output)
	}
	if err != nil {
		return err
	}
	if c.since != nil && ranks.Rank == 0 {
		c.console.Message(fmt.Sprintf("%d files are new or changed; %d were deleted, which the output does not show",
			output.Files(), output.Removed))
	}
	return nil
}

// spaceNeeded returns the free space to insist on.
func (c *creator) spaceNeeded(output *fstree.Output, block int64) uint64 {
	if c.overcommit {
		return 0
	}
	return output.Bytes(block)
}

// create writes the files to the directory if one is given, and else to an archive at tarPath.
func (c *creator) create(ctx context.Context, output *fstree.Output, tarPath string) error {
	if c.dir != "" {
		return c.createDir(ctx, output)
	}
	file, err := prepareBulk("--tar", tarPath, c.spaceNeeded(output, tarBlock), outfile.Unrecognisable())
	if err != nil {
		return err
	}
	return writeBulk(c.console, file, output.Bytes(tarBlock), output.WriteTar)
}

// place returns the path whose file system takes the output: the directory if that exists, and else
// the directory above the output.
func (c *creator) place() string {
	if _, err := os.Stat(c.dir); err == nil {
		return c.dir
	}
	return filepath.Dir(filepath.Clean(cmp.Or(c.tar, c.dir)))
}

func (c *creator) createDir(ctx context.Context, output *fstree.Output) error {
	place := c.place()
	if !isDir(place) {
		return fmt.Errorf("%s is not a directory; give --dir one, or a new name in one", place)
	}
	if err := outfile.CheckRoom(place, c.spaceNeeded(output, fileSystemBlock)); err != nil {
		return err
	}
	// The writing stops on a signal, and also when ctx ends because another rank has failed.
	interrupted, stop := cli.Interruptible()
	defer stop()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	context.AfterFunc(interrupted, cancel)

	err := output.CreateDir(ctx, c.dir, c.progressOf(output))
	c.console.ClearStatus()
	switch {
	case errors.Is(err, context.Canceled):
		return cli.ErrInterrupted()
	case errors.Is(err, fstree.ErrInTheWay):
		return err
	}
	return cli.Fail(err)
}

// progressOf returns a function that adds up and shows the bytes written, or nil if nobody would see them.
func (c *creator) progressOf(output *fstree.Output) func(bytes int) {
	show := showProgress(c.console)
	if show == nil {
		return nil
	}
	var mutex sync.Mutex
	progress := dedisgen.Progress{Step: "writing", Total: output.Bytes(1)}
	began := time.Now()
	return func(bytes int) {
		mutex.Lock()
		defer mutex.Unlock()
		progress.Elapsed = time.Since(began)
		progress.Done += uint64(bytes)
		show(progress)
	}
}
