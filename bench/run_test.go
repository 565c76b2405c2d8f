package bench_test

import (
	"context"
	"fmt"
	"os"
	"slices"
	"testing"
	"time"

	"dedisbench/accessgen"
	"dedisbench/bench"
	"dedisbench/internal/testenv"
	"dedisbench/ioengine"
	"dedisbench/report"
)

func TestRunsOnExt4AndOnDevices(t *testing.T) {
	for _, sector := range []int{512, 4096} {
		t.Run(fmt.Sprint("device/", sector), func(t *testing.T) {
			loop := testenv.NewLoop(t, 256*miB, sector)
			spec := writeSpec(t, 4, 2, 0)
			spec.Target = loop.Path
			spec.Phases[0].BlockSize = 32 * kiB
			spec.Phases[0].DedupUnit = 4 * kiB
			want := useDist(t, spec, "personalfiles")
			result := runOK(t, spec)
			written := sharesIn(t, loop.Image)
			written.WantExact(t, want)
			if written.Blocks != 65536 || !result.Target.Direct || result.Target.Kind != "device" {
				t.Errorf("%d blocks on %+v", written.Blocks, result.Target)
			}
		})
		t.Run(fmt.Sprint("ext4/", sector), func(t *testing.T) {
			spec := writeSpec(t, 2, 2, miB)
			spec.Target = testenv.MountExt4(t, 32*miB, sector)
			spec.Keep = false
			spec.Phases[0].BlockSize = int64(sector)
			spec.Phases = bench.PaperSuite(spec.Phases[0])
			if result := runOK(t, spec); len(result.Phases) != 8 || len(result.Prefills) > 0 || !result.Target.Direct || result.Target.FileSystem != "ext4" {
				t.Errorf("got %+v", result)
			}
			testenv.WantEntries(t, spec.Target, "lost+found")
		})
	}
}

func TestDeviceIsWrittenOnlyWithinItsRegions(t *testing.T) {
	loop := testenv.NewLoop(t, 8*miB, 512)
	spec := writeSpec(t, 3, 2, miB)
	spec.Target = loop.Path
	spec.Phases = bench.PaperSuite(spec.Phases[0])
	runOK(t, spec)
	var last, count int
	testenv.EachBlock(t, loop.Image, 4*kiB, func(index int, _ testenv.Digest) {
		last = index
		count++
	})
	if count != 768 || last != 767 {
		t.Errorf("%d blocks are written, up to number %d", count, last)
	}
}

func TestPrefillCountsAsWritingToADevice(t *testing.T) {
	loop := testenv.NewLoop(t, 8*miB, 512)
	testenv.Poke(t, loop.Path, 5*miB, "mine")
	before := testenv.HashFiles(t, loop.Image)
	spec := writeSpec(t, 1, 1, 0)
	spec.Target = loop.Path
	spec.Phases[0].RW = bench.Read
	for _, spec.Prefill = range []bench.Prefill{bench.PrefillAuto, bench.PrefillBlocks, bench.PrefillZero} {
		_, err := bench.Run(t.Context(), spec, bench.Observer{})
		testenv.WantError(t, err, "holds data", "--force")
	}
	spec.Prefill = bench.PrefillNone
	wantWarning(t, runOK(t, spec), "--prefill none")
	if testenv.HashFiles(t, loop.Image) != before {
		t.Error("the device was changed")
	}
	spec.Prefill = bench.PrefillAuto
	spec.Force = true
	runOK(t, spec)
	if testenv.HashFiles(t, loop.Image) == before {
		t.Error("--force did not write")
	}
}

func TestMisalignedBlockSizeIsRefusedWithTheAlignment(t *testing.T) {
	spec := writeSpec(t, 1, 1, miB)
	spec.Phases[0].BlockSize = 2048
	dir := testenv.MountExt4(t, 32*miB, 4096)
	for _, spec.Target = range []string{testenv.NewLoop(t, 8*miB, 4096).Path, dir} {
		_, err := bench.Run(t.Context(), spec, bench.Observer{})
		testenv.WantError(t, err, "--block-size 2048", "alignment of 4096 bytes")
	}
	testenv.WantEntries(t, dir, "lost+found")
	spec.Direct = ioengine.DirectOff
	runOK(t, spec)
}

func TestFullFileSystem(t *testing.T) {
	t.Setenv("TMPDIR", t.TempDir()) // The manifest goes there when the target is full.
	spec := writeSpec(t, 2, 2, 32*miB)
	spec.Target = testenv.MountExt4(t, 32*miB, 512)
	_, err := bench.Run(t.Context(), spec, bench.Observer{})
	testenv.WantError(t, err, "too little free space", "needs 64 MiB", "--overcommit")
	testenv.WantEntries(t, spec.Target, "lost+found")

	spec.Overcommit = true
	result, err := bench.Run(t.Context(), spec, bench.Observer{})
	testenv.Check(t, err)
	testenv.WantText(t, result.Error, "no space left", "free some space")
	if result.Status != report.Failed || result.Phases[0].Write.Errors == 0 {
		t.Errorf("status %s with %+v", result.Status, result.Phases[0].Write)
	}
	wantReported(t, result.Phases[0].Content, sharesIn(t, dataFiles(t, spec)...))
}

func TestSpaceIsNeededOnlyForWhatIsWritten(t *testing.T) {
	spec := writeSpec(t, 1, 1, giB)
	spec.Target = testenv.MountExt4(t, 32*miB, 512)
	spec.Phases[0].Amount = 4 * miB
	testenv.Near(t, "bytes", float64(runOK(t, spec).Phases[0].Write.Bytes), 4*miB, 0)
}

func TestPrefillWritesWhatWillBeReadAndNoMore(t *testing.T) {
	phase := func(rw bench.RW, access accessgen.Pattern, amount, blockSize int64) bench.Phase {
		p := bench.DefaultPhase()
		p.RW = rw
		p.Access = access
		p.Amount = amount
		p.BlockSize = blockSize
		p.Workers = 3
		return p
	}
	const seq, uniform = accessgen.Sequential, accessgen.Uniform
	for name, test := range map[string]struct {
		prefill bench.Prefill
		phases  []bench.Phase
		want    []uint64
	}{
		"random read":         {bench.PrefillAuto, []bench.Phase{phase(bench.Read, uniform, miB, 4*kiB)}, []uint64{8 * miB}},
		"part of a pass":      {bench.PrefillAuto, []bench.Phase{phase(bench.Mixed, seq, miB, 4*kiB)}, []uint64{miB}},
		"after a full write":  {bench.PrefillAuto, []bench.Phase{phase(bench.Write, seq, 0, miB), phase(bench.Read, uniform, miB, 4*kiB)}, nil},
		"after a part":        {bench.PrefillAuto, []bench.Phase{phase(bench.Write, seq, miB, 4*kiB), phase(bench.Read, seq, 0, 4*kiB)}, []uint64{8 * miB}},
		"after random writes": {bench.PrefillAuto, []bench.Phase{phase(bench.Write, uniform, 0, 64*kiB), phase(bench.Read, seq, 0, 64*kiB)}, []uint64{8 * miB}},
		"asked for, once":     {bench.PrefillBlocks, []bench.Phase{phase(bench.Write, uniform, miB, 4*kiB), phase(bench.Read, seq, miB, miB)}, []uint64{8 * miB}},
	} {
		spec := writeSpec(t, 2, 1, 4*miB)
		spec.Prefill = test.prefill
		spec.Phases = test.phases
		var got []uint64
		for _, prefill := range runOK(t, spec).Prefills {
			got = append(got, prefill.Bytes)
		}
		if !slices.Equal(got, test.want) {
			t.Errorf("%s: prefilled %v, want %v", name, got, test.want)
		}
	}
}

func TestPrefillHasTheDistribution(t *testing.T) {
	testenv.Long(t)
	spec := writeSpec(t, 2, 3, 128*miB)
	spec.Phases[0].RW = bench.Read
	spec.Phases[0].Access = accessgen.NURand
	spec.Phases[0].Amount = miB
	want := useDist(t, spec, "ubuntuamd")
	result := runOK(t, spec)
	written := sharesIn(t, dataFiles(t, spec)...)
	written.WantExact(t, want)
	if phase := result.Phases[0]; written.Blocks != 65536 || len(result.Phases) != 1 || phase.Write != nil || phase.Content != nil || phase.Read.Ops != 256 {
		t.Errorf("%d blocks, and %+v", written.Blocks, result.Phases)
	}
}

func TestZeroPrefillWritesZeros(t *testing.T) {
	loop := testenv.NewLoop(t, 4*miB, 512)
	testenv.Poke(t, loop.Path, 3*miB, "old")
	spec := writeSpec(t, 2, 2, 0)
	spec.Target = loop.Path
	spec.Force = true
	spec.Prefill = bench.PrefillZero
	spec.Phases[0].RW = bench.Read
	runOK(t, spec)
	testenv.WantFile(t, loop.Image, string(make([]byte, 4*miB)))
}

func TestMixedPhaseHasItsShareOfReadsAndItsFsyncs(t *testing.T) {
	spec := writeSpec(t, 2, 2, 2000*4*kiB)
	spec.Phases[0].RW = bench.Mixed
	spec.Phases[0].ReadPct = 70
	spec.Phases[0].Fsync = 100
	phase := runOK(t, spec).Phases[0]
	if phase.Read.Ops != 2800 || phase.Write.Ops != 1200 || phase.Fsync.Ops != 12 || phase.Content.Blocks != 1200 {
		t.Errorf("%d reads, %d writes, %d fsyncs", phase.Read.Ops, phase.Write.Ops, phase.Fsync.Ops)
	}
}

func TestFinalFlushIsInsideThePhase(t *testing.T) {
	loop := testenv.NewLoop(t, 64*miB, 512)
	testenv.Command(t, "mkfs.ext4", "-q", loop.Path)
	spec := writeSpec(t, 1, 1, 16*miB)
	spec.Target = testenv.Mount(t, loop.Path)
	spec.Direct = ioengine.DirectOff
	phase := runOK(t, spec).Phases[0]

	beneath := testenv.HashBlocks(t, kiB, loop.Image)
	for digest := range testenv.HashBlocks(t, kiB, dataFiles(t, spec)...) {
		if beneath[digest] == 0 {
			t.Fatal("a block is still only in the cache")
		}
	}
	writing := phase.Write.Service.Mean * float64(phase.Write.Ops) / 1e9
	if phase.FlushSeconds <= 0 || phase.Seconds < writing+phase.FlushSeconds {
		t.Errorf("%v s do not hold %v s of writing and a flush of %v s", phase.Seconds, writing, phase.FlushSeconds)
	}
	testenv.Near(t, "throughput", phase.Write.BytesPerSecond, 16*miB/phase.Seconds, 1)
}

func nullSpec(t *testing.T, procs, workers int) bench.Spec {
	t.Helper()
	spec := writeSpec(t, procs, workers, giB)
	spec.Engine = ioengine.Null
	return spec
}

func TestPhaseStopsAtTheFirstOfAmountAndTime(t *testing.T) {
	spec := nullSpec(t, 2, 3)
	spec.Phases[0].Rate = 500
	spec.Phases[0].Duration = 200 * time.Millisecond
	for amountOps, want := range map[int64]uint64{0: 100, 40: 40, 1000: 100} {
		spec.Phases[0].Amount = amountOps * 4 * kiB
		if phase := runOK(t, spec).Phases[0]; phase.Write.Ops+phase.Load.Unissued != want || phase.Seconds < float64(want)/500 {
			t.Errorf("with an amount of %d: %d operations in %v s", amountOps, phase.Write.Ops, phase.Seconds)
		}
	}
	testenv.WantEntries(t, spec.Target)
}

func TestInterruptWakesSleepingWorkers(t *testing.T) {
	spec := nullSpec(t, 2, 2)
	spec.Phases[0].Rate = 0.001
	spec.Phases = append(spec.Phases, spec.Phases[0])
	result := runInterrupted(t, spec)
	if result.Status != report.Interrupted || len(result.Phases) != 1 || result.Phases[0].Write.Ops != 1 || result.Phases[0].Write.Latency == nil {
		t.Errorf("got %+v", result)
	}
}

func TestFileSizeDefaultsAndRounding(t *testing.T) {
	for _, test := range []struct{ fileSize, amount, want int64 }{
		{0, 0, 256 * miB},
		{0, 10 * 4 * kiB, 4 * 4 * kiB},
		{1_000_000, 0, 244 * 4 * kiB},
	} {
		spec := nullSpec(t, 3, 1)
		spec.FileSize = test.fileSize
		spec.Phases[0].Amount = test.amount
		if got := runOK(t, spec).Settings.FileSize; got != test.want {
			t.Errorf("%+v: got %d", test, got)
		}
	}
}

func Example() {
	spec := bench.DefaultSpec()
	spec.Engine = ioengine.Null
	spec.Procs = 2
	spec.FileSize = 128 << 20
	spec.Phases = []bench.Phase{bench.DefaultPhase()}
	result, err := bench.Run(context.Background(), spec, bench.Observer{})
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		return
	}
	content := result.Phases[0].Content
	fmt.Printf("%s: %d blocks, %.1f%% copies\n", result.Status, content.Blocks, content.CopiesPct)
	// Output: ok: 65536 blocks, 17.2% copies
}
