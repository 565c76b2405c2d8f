package scenarios

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"dedisbench/internal/testenv"
	"dedisbench/internal/testenv/faultfs"
	"dedisbench/report"
)

// A quick look is a run without a workload or a size, whose phases stop after 5 s each.
// The runs go side by side, as each mostly waits for 40 s.
func TestQuickLookThatRunsOutOfTimeKeepsItsLayoutAndVerifies(t *testing.T) {
	testenv.Long(t)
	program := testenv.Build(t, "dedisbench")
	start := func(commandLine string) *testenv.Process {
		p := testenv.NewProcess(t, program, t.TempDir(), strings.Fields(commandLine+" --json -")...)
		testenv.Check(t, p.Start())
		return p
	}
	resultOf := func(p *testenv.Process) *report.Result {
		return testenv.Must(report.Parse(p.WantExit(t, 0).Out.String(), "the result"))
	}
	type quickLook struct {
		target string
		// files is where the test can read the data files at full speed.
		files string
		*testenv.Process
	}
	var looks []quickLook
	for _, flags := range []string{"", "--procs 2 --workers 2 --verify"} {
		target, backing := faultfs.Mount(t, faultfs.Slowed(200))
		looks = append(looks, quickLook{target: target, files: backing, Process: start("run " + target + " --keep " + flags)})
	}
	for _, flags := range []string{"--rate 1000", "--rate 1000 --workers 2"} {
		target := t.TempDir()
		looks = append(looks, quickLook{target: target, files: target, Process: start("run " + target + " --keep " + flags)})
	}
	for _, look := range looks {
		result := resultOf(look.Process)
		for _, phase := range result.Phases {
			if phase.Settings.FileSize != result.Settings.FileSize {
				t.Errorf("%v: %s used %d bytes of %d", look.Args, phase.Name, phase.Settings.FileSize, result.Settings.FileSize)
			}
		}
		warnings := fmt.Sprint(result.Warnings)
		ranOutOfTime := result.Phases[0].Write.Ops <= 5000
		if len(result.Phases) != 8 || !ranOutOfTime || strings.Contains(warnings, "unwritten space") {
			t.Errorf("%v: %d phases, with %s", look.Args, len(result.Phases), warnings)
		}
		files := testenv.Must(filepath.Glob(look.files + "/*.dat"))
		hashed := testenv.PopularityOf(testenv.HashBlocks(t, 4096, files...)).Shares()
		testenv.Near(t, "the copies that remain", result.Remaining.CopiesPct, hashed.Copies, 1e-9)
		if end := resultOf(start("verify " + look.target)).Verify.AtEnd; end.Good != 16384 || hashed.Blocks != 16384 {
			t.Errorf("%v: verified %+v of %d blocks", look.Args, end, hashed.Blocks)
		}
	}
}
