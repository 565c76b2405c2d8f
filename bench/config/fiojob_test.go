package config_test

import (
	"testing"

	"github.com/spf13/pflag"

	"dedisbench/bench/config"
	"dedisbench/internal/testenv"
)

func TestFlagsCannotWidenAJobsPartOfADevice(t *testing.T) {
	// Any missing name under /dev counts as a device, and nothing here opens it.
	job := testenv.WriteFile(t, "job.fio", "[a]\nfilename=/dev/dedisbench-none\nrw=write\noffset=16m\nsize=8m\n")
	for _, flag := range []string{"--procs=4", "--rendezvous=meet"} {
		set := pflag.NewFlagSet("run", pflag.ContinueOnError)
		flags := config.AddFlags(set, config.RunCommand)
		testenv.Check(t, set.Parse([]string{"-c", job, flag}))
		_, err := flags.Resolve(nil)
		testenv.WantError(t, err, "more processes or ranks would leave")
	}
}
