package main

import (
	"os"

	"github.com/spf13/pflag"

	"dedisbench/internal/cli"
	"dedisbench/internal/rendezvous"
	"dedisbench/internal/units"
)

// addRankFlags declares the flags for many hosts. Call the function that it returns after they
// have been parsed.
func addRankFlags(flags *pflag.FlagSet) func() (rendezvous.Config, error) {
	ranks := rendezvous.Config{Rank: rendezvous.Unset, Size: rendezvous.Unset}
	flags.StringVar(&ranks.Dir, "rendezvous", "",
		"`DIR` where the ranks of mpirun, srun or an Indexed Job meet, to divide the files")
	cli.Var(flags, &ranks.Rank, "rank",
		"`N` the number of this rank, from 0 (default: from the job starter)", units.ParseInt)
	cli.Var(flags, &ranks.Size, "ranks",
		"`N` how many ranks there are (default: from the job starter)", units.ParseInt)
	flags.StringVar(&ranks.Job, "job", "",
		"`TEXT` tells apart jobs that share the rendezvous (default: from the job starter)")
	cli.Var(flags, &ranks.Timeout, "rank-timeout",
		"`TIME` how long a rank may take to come, or be silent (default 2m)", units.ParseDuration)
	cli.Topic(flags, "Many hosts")
	return func() (rendezvous.Config, error) { return ranks.FromJobStarter(os.Getenv) }
}
