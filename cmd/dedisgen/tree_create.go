package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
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
	dir, tar := flags.String("dir", "", "`DIR` make the files there"), flags.String("tar", "", "`FILE` or write an archive; - is standard output")
	cli.Var(flags, &since, "since", "`TREE` only the files that are new or changed since", fstree.ReadFile)
	overcommit := flags.Bool("overcommit", false, "allow more data than there is free space, counting on deduplication")
	cli.Topic(flags, "Output")
	checkModel := addModelFlags(flags, &model)

	cmd.RunE = func(_ *cobra.Command, args []string) error {
		if *dir == "" && *tar == "" {
			return errors.New("there is no output; give --dir DIR or --tar FILE")
		}
		tree, err := fstree.ReadFile(args[0])
		if err = cmp.Or(checkModel(), cli.AtMostOne(flags, "dir", "tar"), err); err != nil {
			return err
		}
		if model != (payload.Model{}) {
			tree = tree.WithContent(model)
		}
		output, err := tree.Output(since)
		if err != nil {
			return err
		}
		needed := func(block int64) uint64 {
			if *overcommit {
				return 0
			}
			return output.Bytes(block)
		}
		if *dir != "" {
			err = createDir(console, output, *dir, needed(4096))
		} else if file, errFile := prepareBulk("--tar", *tar, needed(512), false); errFile != nil {
			return errFile
		} else {
			err = writeBulk(console, file, output.Bytes(512), func(w io.Writer) error { return output.WriteTar(w) })
		}
		if err == nil && since != nil {
			console.Message(fmt.Sprintf("%d files are new or changed; %d were deleted, which the output does not show", output.Files(), output.Removed))
		}
		return err
	}
	return cmd
}

func createDir(console *terminal.Console, output *fstree.Output, dir string, needed uint64) error {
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
		progress, began := dedisgen.Progress{Step: "writing", Total: output.Bytes(1)}, time.Now()
		count = func(bytes int) {
			mutex.Lock()
			defer mutex.Unlock()
			progress.Elapsed, progress.Done = time.Since(began), progress.Done+uint64(bytes)
			show(progress)
		}
	}
	ctx, stop := cli.Interruptible()
	defer stop()
	err := output.CreateDir(ctx, dir, count)
	switch console.ClearStatus(); {
	case errors.Is(err, context.Canceled):
		return cli.ErrInterrupted()
	case errors.Is(err, fstree.ErrInTheWay):
		return err
	}
	return cli.Fail(err)
}
