package bench_test

import (
	"cmp"
	"fmt"
	"slices"
	"testing"
	"time"

	"dedisbench/accessgen"
	"dedisbench/bench"
	"dedisbench/internal/testenv"
	"dedisbench/ioengine"
	"dedisbench/loadctl"
	"dedisbench/report"
)

func needIOUring(t *testing.T) {
	t.Helper()
	if err := ioengine.Probe(ioengine.IOUring, 1); err != nil {
		testenv.Missing(t, err.Error())
	}
}

// runFrozen has the target frozen from before the phase's start until at least so long
// after it, by the phase's own clock.
func runFrozen(t *testing.T, spec bench.Spec, frozen time.Duration) *report.Result {
	t.Helper()
	var thaw func()
	result, err := bench.Run(t.Context(), spec, bench.Observer{
		Started: func() { thaw = testenv.Freeze(t, spec.Target) },
		Progress: func(p report.Progress) {
			if p.Elapsed >= frozen {
				thaw()
			}
		},
	})
	testenv.Check(t, err)
	return result
}

// frozenSpec lies on an ext4 in memory, so that only the freeze stalls it.
func frozenSpec(t *testing.T) bench.Spec {
	t.Helper()
	spec := writeSpec(t, 1, 1, 32*miB)
	spec.Target = testenv.MountExt4InMemory(t, 64*miB)
	spec.NoProbe = true
	spec.Phases[0].Access = accessgen.Uniform
	spec.Phases[0].Rate = 1000
	return spec
}

func wantIntervalsToAddUp(t *testing.T, phase report.Phase) (empty int) {
	t.Helper()
	var ops uint64
	var seconds, sum float64
	var longest int64
	for _, interval := range phase.Intervals {
		testenv.Near(t, "start of an interval", interval.StartSeconds, seconds, 1e-6)
		ops += interval.Write.Ops
		seconds += interval.Seconds
		if latency := interval.Write.Latency; latency != nil {
			longest = max(longest, latency.Max)
			sum += latency.Mean * float64(interval.Write.Ops)
		} else if interval.Write.IOPS == 0 {
			empty++
		}
	}
	if ops != phase.Write.Ops || longest != phase.Write.Latency.Max {
		t.Errorf("the intervals hold %d operations up to %d ns, and the phase %+v", ops, longest, phase.Write)
	}
	testenv.Near(t, "mean of the intervals", sum/float64(ops)/phase.Write.Latency.Mean, 1, 1e-9)
	return empty
}

func TestFreezeShowsInLatencyAndNotInServiceTime(t *testing.T) {
	testenv.Long(t)
	for _, engine := range []ioengine.Kind{ioengine.Psync, ioengine.IOUring} {
		t.Run(string(engine), func(t *testing.T) {
			t.Parallel()
			spec := frozenSpec(t)
			spec.Engine = engine
			spec.Interval = 250 * time.Millisecond
			spec.Phases[0].Amount = 3000 * 4 * kiB
			if engine == ioengine.IOUring {
				needIOUring(t)
				spec.Phases[0].IODepth = 8
			}
			phase := runFrozen(t, spec, time.Second).Phases[0]
			if phase.Write.Ops != 3000 || phase.Load.Missed+phase.Load.Unissued > 0 {
				t.Errorf("%d operations, %+v", phase.Write.Ops, phase.Load)
			}
			// The first 31 came due within 30 ms and waited for the thaw, and the first 301 within 300 ms.
			latency := phase.Write.Latency
			service := phase.Write.Service
			if latency.P99 < 970e6 || latency.P90 < 700e6 || float64(latency.Max) > phase.Seconds*1e9 {
				t.Errorf("the latency is %+v in %v s", latency, phase.Seconds)
			}
			// Only those in flight waited in the storage, and the worker itself delayed few.
			if service.P99 > latency.P99/2 || phase.Load.Lateness.P90 > latency.P90/2 {
				t.Errorf("the service time is %+v, and the lateness %+v", service, phase.Load.Lateness)
			}
			if empty := wantIntervalsToAddUp(t, phase); empty < 3 {
				t.Errorf("the stall gave %d rows of zero", empty)
			}
		})
	}
}

func TestBurstLimitDropsWhatComesDueInAStall(t *testing.T) {
	spec := frozenSpec(t)
	spec.Phases[0].Duration = 1500 * time.Millisecond
	spec.Phases[0].Burst = 100
	result := runFrozen(t, spec, 500*time.Millisecond)
	phase := result.Phases[0]
	// Of the 500 that come due in the freeze, one is in flight and 100 wait.
	if load := phase.Load; load.Held || load.Due != 1500 || load.Missed < 399 || phase.Write.Ops+load.Missed+load.Unissued != 1500 {
		t.Errorf("%d operations, %+v", phase.Write.Ops, load)
	}
	wantWarning(t, result, "the burst limit dropped", "the same seed will not")
}

func TestRateThatCannotBeHeldIsFlaggedAndEndsOnTime(t *testing.T) {
	spec := nullSpec(t, 1, 1)
	spec.Phases[0].Rate = 1e9
	spec.Phases[0].Duration = 100 * time.Millisecond
	result := runOK(t, spec)
	wantWarning(t, result, "was not held", "never issued")
	// Issuing them all would take over ten seconds.
	phase := result.Phases[0]
	if load := phase.Load; load.Held || load.Due != 1e8 || phase.Write.Ops+load.Unissued != 1e8 || load.Unissued == 0 || load.LongestWaitSeconds == 0 {
		t.Errorf("%d operations, %+v", phase.Write.Ops, load)
	}
}

// runLogged returns the only phase, and its operations by due time.
func runLogged(t *testing.T, spec bench.Spec) (phase report.Phase, all []report.Operation) {
	t.Helper()
	result, all := runWithOperations(t, spec)
	slices.SortFunc(all, func(a, b report.Operation) int { return cmp.Compare(a.Due, b.Due) })
	return result.Phases[0], all
}

func TestEvenRateIsATotalAndWorkersAreStaggered(t *testing.T) {
	spec := nullSpec(t, 3, 2)
	spec.Phases[0].Rate = 1250
	spec.Phases[0].Amount = 500 * 4 * kiB
	phase, operations := runLogged(t, spec)
	if len(operations) != 500 || phase.Seconds < 0.4 {
		t.Fatalf("%d operations in %v s", len(operations), phase.Seconds)
	}
	for i, o := range operations {
		if o.Due != time.Duration(i)*800*time.Microsecond || o.Process != i%3 || o.Worker != i/3%2 || o.Latency < o.Service {
			t.Fatalf("operation %d is %+v", i, o)
		}
	}
}

func TestPoissonRateIsATotalWithExponentialGaps(t *testing.T) {
	for _, workers := range []int{1, 5} {
		spec := nullSpec(t, 2, workers)
		spec.Phases[0].Rate = 10_000
		spec.Phases[0].Amount = 4000 * 4 * kiB
		spec.Phases[0].Arrival = loadctl.Poisson
		_, operations := runLogged(t, spec)
		var times []time.Duration
		for _, o := range operations {
			times = append(times, o.Due)
		}
		testenv.Near(t, "operations", float64(len(times)), 4000, 0)
		testenv.Near(t, "last due time", times[len(times)-1].Seconds(), 0.4, 0.001)
		testenv.Near(t, "distance from exponential gaps", testenv.ExponentialGapsKS(times, 10_000), 0, 1.95)
	}
}

func TestReadsAndWritesHaveTheirOwnRates(t *testing.T) {
	spec := nullSpec(t, 2, 2)
	phase := &spec.Phases[0]
	phase.RW = bench.Mixed
	phase.ReadRate = 900
	phase.WriteRate = 102.5
	phase.Amount = 401 * 4 * kiB
	if got := runOK(t, spec).Phases[0]; got.Read.Ops != 360 || got.Write.Ops != 41 || got.Seconds < 0.4 {
		t.Errorf("%d reads and %d writes", got.Read.Ops, got.Write.Ops)
	}
}

func TestWarmupAndCooldownAreOutsideTheFiguresAndTheAmount(t *testing.T) {
	testenv.GivenTime(t, 200*time.Millisecond, func(rest time.Duration) bool {
		spec := writeSpec(t, 2, 2, 64*miB)
		spec.Direct = ioengine.DirectOff
		phase := &spec.Phases[0]
		phase.Access = accessgen.Uniform
		phase.Rate = 1000
		phase.Amount = 100 * 4 * kiB
		phase.Warmup = rest
		phase.Cooldown = rest
		got, operations := runLogged(t, spec)
		if got.Write.Ops != 100 || len(operations) != 100 || got.Content.Blocks != 100 || got.Warmup.Ops > uint64(rest.Milliseconds()) {
			t.Errorf("%d writes, %d logged, warm-up %+v", got.Write.Ops, len(operations), got.Warmup)
		}
		wantIntervalsToAddUp(t, got)
		// Any further blocks are the cool-down's.
		return got.Warmup.Ops > 0 && sharesIn(t, dataFiles(t, spec)...).Blocks >= 100+got.Warmup.Ops+50
	})
}

func TestWarmupRunsUntilSteadyOrSaysThatItIsNot(t *testing.T) {
	spec := nullSpec(t, 1, 1)
	spec.Phases[0].Steady = 20 * time.Millisecond
	spec.Phases[0].Warmup = time.Minute
	spec.Phases[0].Amount = miB
	if warmup := runOK(t, spec).Phases[0].Warmup; !*warmup.Steady || !loadctl.Steady(warmup.Rounds) || warmup.Seconds >= 60 {
		t.Errorf("got %+v", warmup)
	}
	// Four rounds in five have no operation.
	spec.Phases[0].Rate = 10
	spec.Phases[0].Warmup = 300 * time.Millisecond
	spec.Phases[0].Amount = 4 * kiB
	result := runOK(t, spec)
	wantWarning(t, result, "not steady")
	if *result.Phases[0].Warmup.Steady {
		t.Error("it is called steady")
	}
}

func TestDeepQueuesWriteTheSameBytesAsPsync(t *testing.T) {
	needIOUring(t)
	digests := map[testenv.Digest]string{}
	for _, depth := range []int{0, 1, 32} {
		// So few blocks that writes to one of them often follow closely.
		spec := writeSpec(t, 2, 2, 256*kiB)
		phase := &spec.Phases[0]
		phase.RW = bench.Mixed
		phase.Access = accessgen.NURand
		phase.Amount = 8 * miB
		phase.Fsync = 100
		if depth > 0 {
			spec.Engine = ioengine.IOUring
			phase.IODepth = depth
		}
		if got := runOK(t, spec).Phases[0]; got.Read.Ops != 1024 || got.Write.Ops != 1024 || got.Fsync.Ops != 8 {
			t.Errorf("depth %d: %+v", depth, got)
		}
		digests[testenv.HashFiles(t, dataFiles(t, spec)...)] += fmt.Sprint(depth, " ")
	}
	if len(digests) != 1 {
		t.Errorf("the files differ: %v", digests)
	}
}

func TestDeepQueueOnAFullFileSystemReportsWhatItWrote(t *testing.T) {
	needIOUring(t)
	t.Setenv("TMPDIR", t.TempDir()) // The manifest goes there when the target is full.
	spec := writeSpec(t, 2, 2, 32*miB)
	spec.Target = testenv.MountExt4(t, 32*miB, 512)
	spec.Overcommit = true
	spec.Engine = ioengine.IOUring
	spec.Phases[0].IODepth = 16
	result, err := bench.Run(t.Context(), spec, bench.Observer{})
	testenv.Check(t, err)
	testenv.WantText(t, result.Error, "no space left")
	wantReported(t, result.Phases[0].Content, sharesIn(t, dataFiles(t, spec)...))
}

func TestWarnsWhenMakingDataLimitsTheRun(t *testing.T) {
	spec := writeSpec(t, 1, 1, 16*miB)
	spec.Target = testenv.Mount(t, "-t", "tmpfs", "tmpfs")
	spec.CPUPath = "portable"
	spec.Phases[0].BlockSize = 256 * kiB
	spec.Phases[0].Duration = 200 * time.Millisecond
	wantWarning(t, runOK(t, spec), "limits the throughput")
}

func TestSweepStepsThroughRatesAndSharesOfThePeak(t *testing.T) {
	spec := nullSpec(t, 1, 1)
	spec.Phases[0].Duration = 100 * time.Millisecond
	result, err := bench.Sweep(t.Context(), spec, bench.SweepSpec{Steps: []bench.Step{{PeakPct: 1000}, {Rate: 100}}}, bench.Observer{})
	testenv.Check(t, err)
	steps := result.Sweep.Steps
	if len(steps) != 2 || steps[0].Rate != 100 || result.Phases[steps[0].Phase].Load.Due != 10 || steps[0].Meets != nil {
		t.Fatalf("got %+v", result.Sweep)
	}
	testenv.Near(t, "the peak", result.Sweep.PeakIOPS, result.Phases[0].Write.IOPS, 1e-3)
	testenv.Near(t, "the second rate in peaks", steps[1].Rate/result.Sweep.PeakIOPS, 10, 0.05)
}
