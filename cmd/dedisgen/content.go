package main

import (
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/spf13/pflag"

	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/dedisgen"
	"dedisbench/distributions"
	"dedisbench/internal/cli"
	"dedisbench/internal/terminal"
	"dedisbench/internal/units"
)

// addContentFlags declares the flags that describe synthetic data. Call the function that it
// returns after they have been parsed.
func addContentFlags(flags *pflag.FlagSet) func() (dedisgen.Content, error) {
	content := dedisgen.Content{Sampling: contentdist.Exact}
	cli.Var(flags, &content.Dist, "dist",
		"`NAME|FILE` the duplicates; see \"dedisbench dists\" (default personalfiles)", distributions.Load)
	cli.Var(flags, &content.Dist, "dup-pct",
		"`P` instead of a distribution: the percentage of blocks that are copies",
		cli.Then(units.ParsePercent, contentdist.WithCopies))
	cli.Suggest(flags, "dist", distributions.Names(distributions.List()))
	cli.Var(flags, &content.Sampling, "sampling",
		"`exact|random` random is the original DEDISbench's draw (default exact)", cli.ParseChoice)
	addSeedFlag(flags, &content.Seed)
	addModelFlags(flags, &content.Model)
	return func() (dedisgen.Content, error) {
		if err := checkContentFlags(flags, content.Sampling); err != nil {
			return content, err
		}
		var err error
		if content.Dist.Blocks() == 0 {
			content.Dist, err = distributions.Load(distributions.Default)
		}
		return content, err
	}
}

func checkContentFlags(flags *pflag.FlagSet, sampling contentdist.Sampling) error {
	if flags.Changed("dup-pct") && sampling == contentdist.Random {
		return errors.New("--dup-pct conflicts with --sampling random, which draws from a data set's distribution; use --dist, or exact sampling")
	}
	if err := cli.AtMostOne(flags, "dist", "dup-pct"); err != nil {
		return err
	}
	return checkModelFlags(flags)
}

// addModelFlags declares the flags that say how data compresses.
func addModelFlags(flags *pflag.FlagSet, model *payload.Model) {
	cli.Var(flags, model, "compress",
		"`RATIO` lz4 shrinks each unit so many times, 1 to 50", cli.Then(units.ParseRatio, payload.WithRatio))
	cli.Var(flags, model, "entropy",
		"`BITS` or: independent bytes with this entropy, up to 8", cli.Then(units.ParseNumber, payload.WithEntropy))
	cli.Var(flags, model, "mimic",
		"`NAME|FILE` or: compress like source, binaries, text or a \"dedisgen profile\"", distributions.LoadMimic)
	cli.Suggest(flags, "mimic", distributions.Names(distributions.ListProfiles()))
	cli.Topic(flags, "Content")
}

func checkModelFlags(flags *pflag.FlagSet) error {
	return cli.AtMostOne(flags, "compress", "entropy", "mimic")
}

func addSeedFlag(flags *pflag.FlagSet, seed *uint64) {
	*seed = rand.Uint64()
	cli.Var(flags, seed, "seed", "`N` the same seed gives the same output (default: drawn, and reported)", units.ParseCount)
}

// tellSeed reports the seed if it was drawn, so that the user can get the same output again.
func tellSeed(flags *pflag.FlagSet, console *terminal.Console, seed uint64) {
	if !flags.Changed("seed") {
		console.Message(fmt.Sprint("seed ", seed))
	}
}

// warnOfCPU tells if the fastest code for this CPU gave wrong bytes, and a slower one is used.
func warnOfCPU(console *terminal.Console) {
	if warning := payload.Auto.Warning(); warning != "" {
		console.Message("warning: " + warning)
	}
}
