package main

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"dedisbench/bench"
	"dedisbench/bench/config"
	"dedisbench/cmd/dedisbench/internal/legacy"
	"dedisbench/contentdist"
	"dedisbench/internal/cli"
	"dedisbench/internal/outfile"
	"dedisbench/internal/terminal"
	"dedisbench/report"
)

// legacyName names the hidden command to which main passes a command line of the original DEDISbench.
const legacyName = "original"

func newLegacyCommand(console *terminal.Console) *cobra.Command {
	return &cobra.Command{
		Use:                legacyName,
		Hidden:             true,
		DisableFlagParsing: true,
		RunE:               func(_ *cobra.Command, args []string) error { return runLegacy(console, args) },
	}
}

// runLegacy runs a command line of the original DEDISbench, and writes its result files beside ours.
func runLegacy(console *terminal.Console, args []string) error {
	job, run, err := translate(args)
	if err != nil {
		return err
	}
	if run.Spec.Phases[0].Sampling == contentdist.Exact {
		job.Notes = append(job.Notes, "the duplicates are exact, where DEDISbench loses most of them in a small run; add --sampling random for its draw")
	}
	run.Notes = job.Notes
	var set outfile.Set
	resultFiles := job.Outputs(&run.Spec, &set)
	var errResultFiles error
	start := func(ctx context.Context, spec bench.Spec, observer bench.Observer) (*report.Result, error) {
		resultFiles.Observe(&observer)
		result, err := bench.Run(ctx, spec, observer)
		if err != nil {
			return nil, err
		}
		errResultFiles = resultFiles.Finish(result)
		return result, nil
	}
	err = runWithOutputs(&set, run, console, start)
	return errors.Join(err, cli.Fail(errResultFiles))
}

func tellNotes(console *terminal.Console, notes []string) {
	for _, note := range notes {
		console.Message("note: " + note)
	}
}

// translate turns a command line of the original into a bench.yaml, and reads that as "run" would.
func translate(args []string) (*legacy.Job, *config.Run, error) {
	job, err := legacy.Translate(args)
	if err != nil {
		return nil, nil, err
	}
	text, err := job.YAML()
	if err != nil {
		return nil, nil, err
	}
	run, err := config.Parse(text, "the translated settings", job.More)
	return job, run, err
}

func newTranslateCommand(console *terminal.Console) *cobra.Command {
	return &cobra.Command{
		Use:   "translate JOB.fio | OPTIONS...",
		Short: "Print the bench.yaml for a fio job file, or for the original DEDISbench",
		Long: `Print the bench.yaml for a job file of fio. "dedisbench run -c JOB.fio" runs it.

Or print the bench.yaml for a command line of the original DEDISbench. Without
"translate" the same command line runs, and flags of "run" may follow it.

  -p or -nRATE    the peak, or operations a second; with -m, -nrRATE and -nwRATE
  -w, -r or -m    write, read or mixed
  -tMINUTES       the time, and/or
  -sMIB           the amount
  -fFILE          the INI file (default conf/defconf.ini)

The flags of its older releases override the INI file, and without -fFILE none is read:

  -cN, -fMIB, -bBYTES    the processes, the size of each file, the block size
  -dDIR or -iDEVICE      the target
  -aN, -xN               access_type and sync
  -gFILE, -vN            the distribution and the seed
  -e, -y, -z             fill first, do not fill, keep the files
  -jFILE, -oFILE, -kFILE, -l    the summary, distribution, accesses and latency logs`,
		Example: `  dedisbench translate job.fio > bench.yaml
  dedisbench translate -p -w -s1024 -fconf.ini > bench.yaml
  dedisbench -m -nr100 -nw50 -t8 --json result.json`,
		DisableFlagParsing:    true,
		DisableFlagsInUseLine: true,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 || slices.Contains(args, "--help") || slices.Contains(args, "-h") {
				return cmd.Help()
			}
			if path, more, isNamed := jobFileIn(args); isNamed {
				return translateJobFile(console, cmd.OutOrStdout(), path, more)
			}
			job, _, err := translate(args)
			if err != nil {
				return err
			}
			if len(job.More) > 0 {
				return fmt.Errorf("%s needs no translation; give it to \"dedisbench run -c\"", job.More[0])
			}
			tellNotes(console, job.Notes)
			text, err := job.YAML()
			if err != nil {
				return cli.Fail(err)
			}
			_, err = fmt.Fprint(cmd.OutOrStdout(), text)
			return cli.Fail(err)
		},
	}
}
