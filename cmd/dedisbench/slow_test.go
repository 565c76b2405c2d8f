package main

import (
	"fmt"
	"strings"
	"testing"

	"dedisbench/internal/testenv"
	"dedisbench/internal/testenv/faultfs"
)

// The runs go side by side, as each mostly waits for 40 s.
func TestQuickLookThatRunsOutOfTimeKeepsItsLayoutAndVerifies(t *testing.T) {
	testenv.Long(t)
	type quickLook struct {
		target, files string
		*testenv.Process
	}
	var looks []quickLook
	for _, flags := range []string{"", "--procs 2 --workers 2 --verify"} {
		target, backing := faultfs.Mount(t, faultfs.Slowed(200))
		looks = append(looks, quickLook{target, backing, testenv.StartMain(t, t.TempDir(), "run "+target+" --keep --json - "+flags)})
	}
	for _, flags := range []string{"--rate 1000", "--rate 1000 --workers 2"} {
		target := t.TempDir()
		looks = append(looks, quickLook{target, target, testenv.StartMain(t, t.TempDir(), "run "+target+" --keep --json - "+flags)})
	}
	for _, look := range looks {
		result := decode(t, look.WantExit(t, 0).Out.Bytes())
		for _, phase := range result.Phases {
			if phase.Settings.FileSize != result.Settings.FileSize {
				t.Errorf("%v: %s used %d bytes of %d", look.Args, phase.Name, phase.Settings.FileSize, result.Settings.FileSize)
			}
		}
		if warnings := fmt.Sprint(result.Warnings); len(result.Phases) != 8 || result.Phases[0].Write.Ops > 5000 || strings.Contains(warnings, "unwritten space") {
			t.Errorf("%v: %d phases, with %s", look.Args, len(result.Phases), warnings)
		}
		hashed := testenv.PopularityOf(testenv.HashBlocks(t, 4096, dataFilesIn(look.files)...)).Shares()
		testenv.Near(t, "the copies that remain", result.Remaining.CopiesPct, hashed.Copies, 1e-9)
		if end := resultOf(t, 0, "verify "+look.target).Verify.AtEnd; end.Good != 16384 || hashed.Blocks != 16384 {
			t.Errorf("%v: verified %+v of %d blocks", look.Args, end, hashed.Blocks)
		}
	}
}
