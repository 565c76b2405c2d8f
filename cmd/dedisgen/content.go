package main

import (
	"cmp"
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
	cli.Var(flags, &content.Dist, "dedup-ratio",
		"`R` or: deduplication shrinks the data so many times", cli.Then(units.ParseRatio, contentdist.WithDedupRatio))
	cli.Suggest(flags, "dist", distributions.Names(distributions.List()))
	cli.Var(flags, &content.Sampling, "sampling",
		"`exact|random` random is the original DEDISbench's draw (default exact)", cli.ParseChoice)
	addSeedFlag(flags, &content.Seed)
	resolveModel := addModelFlags(flags)
	return func() (dedisgen.Content, error) {
		if err := checkDistFlags(flags, content.Sampling); err != nil {
			return content, err
		}
		var err error
		if content.Model, err = resolveModel(); err != nil {
			return content, err
		}
		if content.Dist.Blocks() == 0 {
			content.Dist, err = distributions.Load(distributions.Default)
		}
		return content, err
	}
}

func checkDistFlags(flags *pflag.FlagSet, sampling contentdist.Sampling) error {
	for _, name := range []string{"dup-pct", "dedup-ratio"} {
		if flags.Changed(name) && sampling == contentdist.Random {
			return fmt.Errorf("--%s conflicts with --sampling random, which draws from a data set's distribution; use --dist, or exact sampling", name)
		}
	}
	return cli.AtMostOne(flags, "dist", "dup-pct", "dedup-ratio")
}

// addModelFlags declares the flags that say how data compresses. Call the function that it returns
// after they have been parsed.
func addModelFlags(flags *pflag.FlagSet) func() (payload.Model, error) {
	var model payload.Model
	cli.Var(flags, &model, "compress",
		"`RATIO` lz4 shrinks each unit so many times, 1 to 50", cli.Then(units.ParseRatio, payload.WithPaddedRatio))
	cli.Var(flags, &model, "entropy",
		"`BITS` or: independent bytes with this entropy, up to 8", cli.Then(units.ParseNumber, payload.WithEntropy))
	cli.Var(flags, &model, "mimic",
		"`NAME|FILE` or: compress like source, binaries, text or a \"dedisgen profile\"", distributions.LoadMimic)
	cli.Suggest(flags, "mimic", distributions.Names(distributions.ListProfiles()))
	format := flags.Int("content-format", contentdist.LatestFormat, "`N` 1 gives the bytes of the first release")
	cli.Topic(flags, "Content")
	return func() (payload.Model, error) {
		switch *format {
		case contentdist.FormatVersion:
			model = model.InFormat1()
		case contentdist.LatestFormat:
		default:
			return model, fmt.Errorf("--content-format %d is unknown; give 1 or 2", *format)
		}
		return model, cli.AtMostOne(flags, "compress", "entropy", "mimic")
	}
}

func asksForFormat1(flags *pflag.FlagSet) bool {
	format, _ := flags.GetInt("content-format") // addModelFlags has declared it.
	return format == contentdist.FormatVersion
}

// addStreamFlags is addContentFlags with the flags that a tree cannot have.
func addStreamFlags(flags *pflag.FlagSet) func() (dedisgen.Content, error) {
	var twin *distributions.Twin
	var zeroPct float64
	cli.Var(flags, &twin, "twin",
		"`NAME|FILE` dedup and compress like real data, at every unit; see \"dedisbench dists\"", distributions.LoadTwin)
	cli.Suggest(flags, "twin", distributions.Names(distributions.ListTwins()))
	cli.Var(flags, &zeroPct, "zero-pct", "`P` the percentage of units that are zeros; the duplicates are of the others", units.ParsePercent)
	resolveContent := addContentFlags(flags)
	return func() (dedisgen.Content, error) {
		content, err := resolveContent()
		content.Twin = twin
		content.ZeroPct = zeroPct
		return content, cmp.Or(checkStreamFlags(flags), err)
	}
}

func checkStreamFlags(flags *pflag.FlagSet) error {
	for _, rival := range []string{"dist", "dup-pct", "dedup-ratio", "sampling", "zero-pct", "compress", "entropy", "mimic"} {
		if err := cli.AtMostOne(flags, "twin", rival); err != nil {
			return err
		}
	}
	for _, name := range []string{"twin", "zero-pct"} {
		if asksForFormat1(flags) && flags.Changed(name) {
			return fmt.Errorf("content format 1 has no --%s; leave out one of them", name)
		}
	}
	return nil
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
