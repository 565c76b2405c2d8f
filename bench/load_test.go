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

// runFrozen freezes the target for so long, once the phase has run for after.
func runFrozen(t *testing.T, spec bench.Spec, after, frozen time.Duration) *report.Result {
	t.Helper()
	var done bool
	result, err := bench.Run(t.Context(), spec, bench.Observer{Progress: func(p report.Progress) {
		if !done && p.Elapsed >= after {
			done = true
			time.AfterFunc(frozen, testenv.Freeze(t, spec.Target))
		}
	}})
	testenv.Check(t, err)
	return result
}

// frozenSpec lies on an ext4 in memory, so that only the freeze stalls it.
func frozenSpec(t *testing.T) bench.Spec {
	t.Helper()
	spec := writeSpec(t, 1, 1, 32*miB)
	spec.Target = testenv.MountExt4InMemory(t, 64*miB)
	spec.Phases[0].Access, spec.Phases[0].Rate = accessgen.Uniform, 1000
	return spec
}

func wantIntervalsToAddUp(t *testing.T, phase report.Phase) (empty int) {
	t.Helper()
	var ops uint64
	var seconds, sum float64
	var longest int64
	for _, interval := range phase.Intervals {
		testenv.Near(t, "start of an interval", interval.StartSeconds, seconds, 1e-6)
		ops, seconds = ops+interval.Write.Ops, seconds+interval.Seconds
		if latency := interval.Write.Latency; latency != nil {
			longest, sum = max(longest, latency.Max), sum+latency.Mean*float64(interval.Write.Ops)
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
			spec.Engine, spec.Interval, spec.Phases[0].Duration = engine, 250*time.Millisecond, 5*time.Second
			if engine == ioengine.IOUring {
				needIOUring(t)
				spec.Phases[0].IODepth = 8
			}
			phase := runFrozen(t, spec, time.Second, time.Second).Phases[0]
			if phase.Write.Ops != 5000 || !phase.Load.Held {
				t.Errorf("%d operations, %+v", phase.Write.Ops, phase.Load)
			}
			testenv.Near(t, "latency p99 in ms", float64(phase.Write.Latency.P99)/1e6, 1075, 225)
			testenv.Near(t, "service p99 in ms", float64(phase.Write.Service.P99)/1e6, 0, 50)
			testenv.Near(t, "own lateness p99 in ms", float64(phase.Load.Lateness.P99)/1e6, 0, 200)
			if empty := wantIntervalsToAddUp(t, phase); empty < 2 {
				t.Errorf("the stall gave %d rows of zero", empty)
			}
		})
	}
}

func TestBurstLimitDropsWhatComesDueInAStall(t *testing.T) {
	spec := frozenSpec(t)
	spec.Phases[0].Duration, spec.Phases[0].Burst = 1500*time.Millisecond, 100
	result := runFrozen(t, spec, 0, 500*time.Millisecond)
	phase := result.Phases[0]
	if load := phase.Load; load.Held || load.Due != 1500 || load.Missed < 350 || phase.Write.Ops+load.Missed+load.Unissued != 1500 {
		t.Errorf("%d operations, %+v", phase.Write.Ops, load)
	}
	wantWarning(t, result, "the burst limit dropped")
}

func TestRateThatCannotBeHeldIsFlaggedAndEndsOnTime(t *testing.T) {
	spec := nullSpec(t, 1, 1)
	spec.Phases[0].Rate, spec.Phases[0].Duration = 1e9, 100*time.Millisecond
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
	result, err := bench.Run(t.Context(), spec, bench.Observer{Operations: func(_ report.PhaseRef, operations []report.Operation) {
		all = append(all, operations...)
	}})
	testenv.Check(t, err)
	slices.SortFunc(all, func(a, b report.Operation) int { return cmp.Compare(a.Due, b.Due) })
	return result.Phases[0], all
}

func TestEvenRateIsATotalAndWorkersAreStaggered(t *testing.T) {
	spec := nullSpec(t, 3, 2)
	spec.Phases[0].Rate, spec.Phases[0].Amount = 1250, 500*4*kiB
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
		spec.Phases[0].Rate, spec.Phases[0].Amount, spec.Phases[0].Arrival = 10_000, 4000*4*kiB, loadctl.Poisson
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
	phase.RW, phase.ReadRate, phase.WriteRate, phase.Duration = bench.Mixed, 900, 102.5, 400*time.Millisecond
	if got := runOK(t, spec).Phases[0]; got.Read.Ops != 360 || got.Write.Ops != 41 {
		t.Errorf("%d reads and %d writes", got.Read.Ops, got.Write.Ops)
	}
}

func TestWarmupAndCooldownAreOutsideTheFiguresAndTheAmount(t *testing.T) {
	spec := writeSpec(t, 2, 2, 64*miB)
	spec.Direct = ioengine.DirectOff
	phase := &spec.Phases[0]
	phase.Access, phase.Rate, phase.Amount, phase.Warmup, phase.Cooldown = accessgen.Uniform, 1000, 100*4*kiB, 200*time.Millisecond, 200*time.Millisecond
	got, operations := runLogged(t, spec)
	if got.Write.Ops != 100 || len(operations) != 100 || got.Content.Blocks != 100 || got.Warmup.Ops == 0 || got.Warmup.Ops > 200 {
		t.Errorf("%d writes, %d logged, warm-up %+v", got.Write.Ops, len(operations), got.Warmup)
	}
	wantIntervalsToAddUp(t, got)
	if blocks := sharesIn(t, dataFiles(t, spec)...).Blocks; blocks < 100+got.Warmup.Ops+50 {
		t.Errorf("the files hold %d blocks, so there was no cool-down", blocks)
	}
}

func TestWarmupRunsUntilSteadyOrSaysThatItIsNot(t *testing.T) {
	spec := nullSpec(t, 1, 1)
	spec.Phases[0].Steady, spec.Phases[0].Warmup, spec.Phases[0].Amount = 20*time.Millisecond, time.Minute, miB
	if warmup := runOK(t, spec).Phases[0].Warmup; !*warmup.Steady || !loadctl.Steady(warmup.Rounds) || warmup.Seconds >= 60 {
		t.Errorf("got %+v", warmup)
	}
	// Four rounds in five have no operation.
	spec.Phases[0].Rate, spec.Phases[0].Warmup, spec.Phases[0].Amount = 10, 300*time.Millisecond, 4*kiB
	result := runOK(t, spec)
	if wantWarning(t, result, "not steady"); *result.Phases[0].Warmup.Steady {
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
		phase.RW, phase.Access, phase.Amount, phase.Fsync = bench.Mixed, accessgen.NURand, 8*miB, 100
		if depth > 0 {
			spec.Engine, phase.IODepth = ioengine.IOUring, depth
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
	spec := writeSpec(t, 2, 2, 32*miB)
	spec.Target, spec.Overcommit, spec.Engine, spec.Phases[0].IODepth = testenv.MountExt4(t, 32*miB, 512), true, ioengine.IOUring, 16
	result, err := bench.Run(t.Context(), spec, bench.Observer{})
	testenv.Check(t, err)
	testenv.WantText(t, result.Error, "no space left")
	wantReported(t, result.Phases[0].Content, sharesIn(t, dataFiles(t, spec)...))
}

func TestWarnsWhenMakingDataLimitsTheRun(t *testing.T) {
	spec := writeSpec(t, 1, 1, 16*miB)
	spec.Target, spec.CPUPath = testenv.Mount(t, "-t", "tmpfs", "tmpfs"), "portable"
	spec.Phases[0].BlockSize, spec.Phases[0].Duration = 256*kiB, 200*time.Millisecond
	wantWarning(t, runOK(t, spec), "limits the throughput")
}

func TestSweepStepsThroughRatesAndSharesOfThePeak(t *testing.T) {
	spec := nullSpec(t, 1, 1)
	spec.Phases[0].Duration = 100 * time.Millisecond
	result, err := bench.Sweep(t.Context(), spec, bench.SweepSpec{Steps: []bench.Step{{PeakPct: 1000}, {Rate: 100}}}, bench.Observer{})
	testenv.Check(t, err)
	steps := result.Sweep.Steps
	if len(steps) != 2 || steps[0].Rate != 100 || result.Phases[steps[0].Phase].Write.Ops != 10 || steps[0].Meets != nil {
		t.Fatalf("got %+v", result.Sweep)
	}
	testenv.Near(t, "the peak", result.Sweep.PeakIOPS, result.Phases[0].Write.IOPS, 1e-3)
	testenv.Near(t, "the second rate in peaks", steps[1].Rate/result.Sweep.PeakIOPS, 10, 0.05)
}
