package main

import (
	"errors"
	"os"

	"github.com/spf13/cobra"

	"dedisbench/fstree"
	"dedisbench/internal/cli"
	"dedisbench/internal/terminal"
)

func newLearnCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "learn TREE TREE TREE... -o MODEL",
		Short:   "Learn how a series of snapshots changes",
		Long:    "Learn how three or more snapshots, oldest first, change. It prints the probabilities.",
		Example: "  dedisgen tree learn monday.tree tuesday.tree wednesday.tree -o daily.model",
	}
	return withOutput(cmd, "model", func(args []string) (writable, error) {
		model, err := fstree.Learn(readTrees(args))
		if err != nil {
			return nil, err
		}
		if cmd.Flag("output").Value.String() == "-" {
			return model, nil // The model itself takes standard output.
		}
		return model, cli.Fail(model.WriteText(os.Stdout))
	})
}

func newMutateCommand(console *terminal.Console) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "mutate TREE --model NAME|FILE -o TREE",
		Short: "Make the next snapshot",
		Example: `  dedisgen tree mutate monday.tree --model daily.model -o 1.tree
  dedisgen tree mutate 0.tree --model kernels --steps 10 --seed 7 -o 10.tree`,
		Args: cli.Args(1, 1, "one tree"),
	}
	flags := cmd.Flags()
	var model *fstree.Model
	var seed uint64
	cli.Var(flags, &model, "model",
		"`NAME|FILE` kernels, centos, home, macos, logs, sources, or from \"tree learn\"", fstree.LoadModel)
	step := flags.Int("step", 0, "`K` the step from snapshot K-1 to K (default: the one after the tree's last)")
	steps := flags.Int("steps", 1, "`N` take so many, one after the other")
	addSeedFlag(flags, &seed)
	cli.Topic(flags, "Change")
	return withOutput(cmd, "tree", func(args []string) (writable, error) {
		if model == nil {
			return nil, errors.New("there is no model; give --model a built-in's name, or a file")
		}
		isStepTooLow := flags.Changed("step") && *step < 1
		if isStepTooLow || *steps < 1 {
			return nil, errors.New("--step and --steps count from 1: step 1 leads from snapshot 0 to snapshot 1; give 1 or more")
		}
		tree, err := fstree.ReadFile(args[0])
		if err != nil {
			return nil, err
		}
		next := *step
		for range *steps {
			if tree, err = model.Mutate(tree, next, seed); err != nil {
				return nil, err
			}
			next = 0 // This stands for the step after the tree's last.
		}
		tellSeed(flags, console, seed)
		return tree, nil
	})
}
