package bench_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"dedisbench/accessgen"
	"dedisbench/bench"
	"dedisbench/internal/testenv"
	"dedisbench/ioengine"
	"dedisbench/report"
)

func TestInterruptEndsTheCounting(t *testing.T) {
	for _, step := range []string{"counting duplicates", "counting what remains"} {
		spec := writeSpec(t, 1, 1, miB)
		spec.Phases[0].Access = accessgen.Uniform
		ctx, cancel := context.WithCancel(t.Context())
		result, err := bench.Run(ctx, spec, bench.Observer{Progress: func(p report.Progress) {
			if p.Step == step {
				cancel()
			}
		}})
		cancel()
		testenv.Check(t, err)
		wantWarning(t, result, "counting of duplicates was interrupted")
		if result.Status != report.Interrupted || result.Remaining != nil || result.Phases[0].Write.Ops != 256 {
			t.Errorf("in %q: %s with %+v", step, result.Status, result.Remaining)
		}
		if later := testenv.Must(bench.Verify(t.Context(), spec, bench.Observer{})); later.Status != report.OK {
			t.Errorf("the kept data is %s", later.Status)
		}
	}
}

func TestCloseCopiesAreReportedWithTheirTrueDistance(t *testing.T) {
	for _, duration := range []time.Duration{0, time.Hour} {
		spec := writeSpec(t, 1, 1, 64*miB)
		spec.Direct = ioengine.DirectOff
		spec.Phases[0].Amount = 64 * miB
		spec.Phases[0].Duration = duration
		result := runOK(t, spec)
		var distances []int64
		last := map[testenv.Digest]int{}
		testenv.EachBlock(t, dataFiles(t, spec)[0], 4*kiB, func(index int, digest testenv.Digest) {
			if earlier, isCopy := last[digest]; isCopy {
				distances = append(distances, int64(index-earlier)*4*kiB)
			}
			last[digest] = index
		})
		window := result.Phases[0].Content.WindowBytes
		farthest := slices.Max(distances)
		isWarned := strings.Contains(fmt.Sprint(result.Warnings), "copies lie close together")
		if isWarned != (duration > 0) || isWarned != (window > 0) {
			t.Errorf("with a duration of %v: a window of %d, and %q", duration, window, result.Warnings)
		}
		// A content may run on into the next window.
		if window > 0 && (farthest > 2*window+4*kiB || farthest < window/2) || window == 0 && farthest < 32*miB {
			t.Errorf("the window is %d bytes, and copies lie up to %d apart", window, farthest)
		}
	}
}

func TestBurstLimitSaysWhenTheSeedNoLongerDecidesTheFiles(t *testing.T) {
	for workers, wantsWarning := range map[int]bool{1: false, 2: true} {
		spec := writeSpec(t, 1, workers, miB)
		phase := &spec.Phases[0]
		phase.Rate = 1e8
		phase.Amount = miB
		phase.Duration = time.Hour
		phase.Burst = 2
		if warnings := runOK(t, spec).Warnings; strings.Contains(fmt.Sprint(warnings), "the same seed will not") != wantsWarning {
			t.Errorf("%d workers: %q", workers, warnings)
		}
	}
}
