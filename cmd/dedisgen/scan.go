package main

import (
	"context"
	"fmt"
	"os"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"dedisbench/dedisgen"
	"dedisbench/dedisgen/chunk"
	"dedisbench/internal/cli"
	"dedisbench/internal/terminal"
)

func newScanCommand(console *terminal.Console) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "scan PATH...",
		Short: "Count the duplicates in real data, and what deduplication would save",
		Long: `Count the duplicates in directories, files, block devices or standard input (-).

The data is only read, once for all chunkers. The counts are exact at any size.
With --trace, count those among the writes of a block trace that has hashes.`,
		Example: `  dedisgen scan /home -o home.dist
  dedisgen scan /srv --chunk fixed:4KiB,fixed:128KiB,rabin:8KiB,file --details
  dedisgen scan backup-1 backup-2 backup-3 --chunk rabin:8KiB --json series.json
  dedisgen scan / -x --exclude '*.iso' --memory 256MiB --index host.index
  dedisgen scan --trace mail.blkparse.gz -o mail.dist
  mpirun --bind-to none dedisgen scan /shared/data --rendezvous /shared/meet -o all.dist`,
	}
	options := dedisgen.DefaultOptions()
	flags := cmd.Flags()
	tracePath := flags.String("trace", "", "`FILE` count the hashes of this block trace's writes, in place of any PATH")
	addSelectionFlags(flags, &options.Selection)
	var chunkers []string
	flags.StringSliceVar(&chunkers, "chunk", []string{options.Chunkers[0].String()},
		"`LIST` any of fixed:SIZE, rabin:AVERAGE, rabin:MIN:AVERAGE:MAX and file")
	cli.Var(flags, &options.Tail, "tail",
		"`keep|drop` what becomes of a file's short last block (default keep)", cli.ParseChoice)
	flags.StringVar(&options.Salt, "salt", "", "`SECRET` encrypt the fingerprints in the index with it")
	cli.Topic(flags, "Chunks")
	cli.SizeVar(flags, &options.Memory, "memory", "`SIZE` the most memory to use; the disk takes the rest")
	checkTempDir := addScanResourceFlags(flags, &options.TempDir, &options.Workers)
	outputFlags := addCountFlags(flags, &options.Output)
	flags.BoolVar(&outputFlags.details, "details", false, "also print tables by extension, size, depth, age and fragmentation")
	cli.Topic(flags, "Output")
	resolveRanks := addRankFlags(flags)

	cmd.RunE = func(_ *cobra.Command, paths []string) (err error) {
		if err := checkTempDir(); err != nil {
			return err
		}
		if flags.Changed("trace") {
			if err := checkTraceArguments(flags, *tracePath, paths); err != nil {
				return err
			}
			return runTraceScan(console, *tracePath, options, *outputFlags)
		}
		if options.Ranks, err = resolveRanks(); err != nil {
			return err
		}
		if options.Chunkers, err = parseChunkers(chunkers); err != nil {
			return fmt.Errorf("--chunk: %w", err)
		}
		return runScan(console, paths, options, *outputFlags)
	}
	return cmd
}

func runScan(console *terminal.Console, paths []string, options dedisgen.Options, outputFlags countFlags) error {
	// All ranks get the same command line, but only rank 0 writes and prints.
	isQuiet := options.Ranks.Rank > 0
	if isQuiet {
		outputFlags = countFlags{}
	}
	var chunkers []string
	for _, spec := range options.Chunkers {
		chunkers = append(chunkers, spec.String())
	}
	outputs, err := prepareCountOutputs(console, outputFlags, paths, chunkers)
	if err != nil {
		return err
	}
	if !isQuiet {
		hintAtTrace(console, paths)
	}
	outputs.isQuiet = isQuiet
	outputs.connect(&options.Output)
	options.Problem = tellProblem(console)
	options.Merged = outputs.write
	return outputs.run(func(ctx context.Context) (*dedisgen.Result, error) {
		return dedisgen.Scan(ctx, paths, options)
	})
}

func parseChunkers(texts []string) (specs []chunk.Spec, err error) {
	for _, text := range texts {
		spec, err := chunk.Parse(text)
		if err != nil {
			return nil, err
		}
		specs = append(specs, spec)
	}
	return specs, nil
}

// addScanResourceFlags declares the flags that follow --memory. Call the function that it returns after
// they have been parsed.
func addScanResourceFlags(flags *pflag.FlagSet, tempDir *string, workers *int) (check func() error) {
	flags.StringVar(tempDir, "temp-dir", *tempDir, "`DIR` where on disk")
	flags.IntVar(workers, "workers", *workers, "`N` threads that read; 1 suits a spinning disk")
	cli.Topic(flags, "Resources")
	return func() error {
		if flags.Changed("temp-dir") && !isDir(*tempDir) {
			return fmt.Errorf("--temp-dir %s is not a directory; give one that you can write to", *tempDir)
		}
		return nil
	}
}

func isDir(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

func addSelectionFlags(flags *pflag.FlagSet, selection *dedisgen.Selection) {
	flags.StringArrayVar(&selection.Excludes, "exclude", nil,
		"`GLOB` pass over what matches: a name, or with a slash a path; may be repeated")
	flags.BoolVarP(&selection.OneFileSystem, "one-file-system", "x", false, "do not enter other file systems")
	cli.Topic(flags, "Input")
}
