package main

import (
	"fmt"
	"math/bits"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"dedisbench/internal/testenv"
	"dedisbench/internal/testenv/faultfs"
	"dedisbench/report"
)

func spaceOf(t *testing.T, result report.Result) report.Space {
	t.Helper()
	if result.Space == nil {
		t.Fatalf("no space was measured: %q", result.Warnings)
	}
	return *result.Space
}

// wantExpected requires the outcome to be within a tenth of what was expected of the system.
func wantExpected(t *testing.T, result report.Result) report.Space {
	t.Helper()
	space := spaceOf(t, result)
	testenv.Near(t, "the expected ratio", space.ExpectedTotalRatio, space.TotalRatio, space.TotalRatio/10)
	return space
}

// referenceCounts reads the table of "zdb -DD". It returns the blocks in each bucket, by the
// bucket's lowest count of references. zdb rounds them to three digits.
func referenceCounts(text string) map[uint64]float64 {
	buckets := map[uint64]float64{}
	for line := range strings.Lines(text) {
		cells := strings.Fields(line)
		if len(cells) != 9 {
			continue
		}
		least, errLeast := strconv.ParseUint(cells[0], 10, 64)
		digits, isKilo := strings.CutSuffix(cells[1], "K")
		blocks, errBlocks := strconv.ParseFloat(digits, 64)
		if errLeast != nil || errBlocks != nil {
			continue // It is a heading or the total.
		}
		if isKilo {
			blocks *= 1024
		}
		buckets[least] = blocks
	}
	return buckets
}

func TestZFSHoldsTheDuplicatesThatWeDealt(t *testing.T) {
	testenv.Long(t)
	pool, dir := testenv.NewZFSPool(t)
	testenv.StartMain(t, dir, "run --rw write --strict").WantRefusal(t, "dedup is off", "zfs set dedup=on "+pool)
	testenv.Command(t, "zfs", "set", "dedup=on", pool)
	testenv.StartMain(t, dir, "run --rw write --strict").
		WantRefusal(t, "records of 128 KiB", "--dedup-unit 128KiB", "recordsize=4096")
	testenv.Command(t, "zfs", "set", "recordsize=4k", pool)

	result := resultIn(t, dir, 0,
		"run --rw write --dist kernels --procs 2 --file-size 48m --block-size 128k --dedup-unit 4k --strict --keep")
	const ratioOfKernels = 100 / (100 - 60.90)
	own := number(t, strings.TrimSuffix(testenv.Command(t, "zpool", "list", "-H", "-o", "dedupratio", pool), "x"))
	space := spaceOf(t, result)
	testenv.Near(t, "the ratio that ZFS gives", own, ratioOfKernels, ratioOfKernels/100)
	testenv.Near(t, "the ratio that we report", space.DedupRatio, own, own/100)
	testenv.Near(t, "the predicted ratio", space.PredictedDedupRatio, ratioOfKernels, 0.005)
	testenv.Near(t, "logical MiB", float64(space.LogicalBytes)/(1<<20), 96, 0.5)

	dealt := map[uint64]float64{}
	for occurrences, contents := range testenv.PopularityOf(testenv.HashBlocks(t, 4096, dataFilesIn(dir)...)) {
		powerOfTwo := uint64(1) << (bits.Len64(occurrences) - 1)
		dealt[powerOfTwo] += float64(contents)
	}
	// Without a cache file, zdb must be told where the pool lies.
	_, devices, _ := strings.Cut(testenv.Command(t, "zpool", "status", pool), "ONLINE       0     0     0")
	image := strings.Fields(devices)[0]
	buckets := referenceCounts(testenv.Command(t, "zdb", "-DD", "-e", "-p", filepath.Dir(image), pool))
	for least, want := range dealt {
		testenv.Near(t, fmt.Sprint("blocks with ", least, " references and up"), buckets[least], want, want/200)
	}
	testenv.Equal(t, "buckets", len(buckets), len(dealt))
	if daemon := result.Phases[0].Cost.Daemon; daemon == nil || daemon.CPUPct == 0 || daemon.MemoryBytes == 0 {
		t.Errorf("the daemon took %+v", daemon)
	}

	// What an earlier run frees must not count for the next.
	testenv.StartMain(t, dir, "clean").WantExit(t, 0)
	testenv.Command(t, "zfs", "set", "recordsize=32k", pool)
	testenv.Command(t, "zfs", "set", "compression=gzip", pool)
	space = spaceOf(t, resultIn(t, dir, 0, "run --rw write --dup-pct 50 --compress 2 --file-size 64m --block-size 32k"))
	testenv.Near(t, "the second run's dedup", space.DedupRatio, 2, 0.02)
	testenv.Near(t, "its compression", space.CompressionRatio, 2, 0.01)

	testenv.Command(t, "zfs", "set", "compression=on", pool)
	testenv.StartMain(t, dir, "run --rw write --compress 2 --content-format 1 --block-size 32k --strict").WantRefusal(t, "lzjb must save an eighth")
	wantExpected(t, resultIn(t, dir, 0, "run --rw write --mimic source --file-size 32m --block-size 32k --strict"))
	testenv.Command(t, "zfs", "set", "compression=off", pool)
	testenv.StartMain(t, dir, "run --rw write --compress 2 --block-size 32k --strict").WantRefusal(t, "compression is off")

	// Dedup comes with the transaction group, after the flush.
	written := func(copies string) float64 {
		result := resultIn(t, dir, 0, "run --rw write --file-size 32m --block-size 32k --dup-pct "+copies)
		return float64(result.Phases[0].Cost.Backing.WrittenBytes) / (1 << 20)
	}
	withoutCopies := written("0")
	withCopies := written("90")
	if withoutCopies < withCopies+20 {
		t.Errorf("the device wrote %.0f MiB without copies, and %.0f MiB with 90%%", withoutCopies, withCopies)
	}
}

func TestZFSSavesOnATwinAndARatioAtItsDefaultRecordSize(t *testing.T) {
	testenv.Long(t)
	pool, dir := testenv.NewZFSPool(t)
	testenv.Command(t, "zfs", "set", "dedup=on", pool)
	testenv.Command(t, "zfs", "set", "compression=lzjb", pool)
	result := resultIn(t, dir, 0, "run --rw write --twin releases --file-size 128m --block-size 64k --strict")
	space := wantExpected(t, result)
	testenv.Equal(t, "the unit of the prediction", space.PredictedUnitBytes, 128<<10)
	testenv.Near(t, "the dedup ratio against the prediction", space.DedupRatio, space.PredictedDedupRatio, 0.02)
	testenv.Near(t, "the saving against the source's", 100-100/space.DedupRatio, 25, 1.5)

	for _, ratio := range []float64{2, 3} {
		space = spaceOf(t, resultIn(t, dir, 0, fmt.Sprint("run --rw write --dup-pct 0 --file-size 16m --block-size 128k --strict --compress ", ratio)))
		testenv.Near(t, "the compression by lzjb", space.CompressionRatio, ratio, 0.15*ratio)
	}
}

func TestExt4SavesNothingAndItsDeviceGetsEveryByte(t *testing.T) {
	dir := testenv.MountExt4(t, 256<<20, 512)
	result := resultIn(t, dir, 0, "run --rw write --file-size 32m --block-size 64k --rate 1000 --compress 2")
	space := spaceOf(t, result)
	cost := result.Phases[0].Cost
	testenv.Near(t, "the ratio", space.DedupRatio, 1, 0.01)
	testenv.Near(t, "the ratio that the data allowed", space.PredictedDedupRatio*space.PredictedCompressionRatio, 2.42, 0.05)
	testenv.Near(t, "MiB written to the device", float64(cost.Backing.WrittenBytes)/(1<<20), 34, 2)
	if space.System != "ext4" || cost.Daemon != nil || cost.Machine == nil || cost.Benchmark.MemoryBytes == 0 {
		t.Errorf("%+v at a cost of %+v", space, cost)
	}
}

func TestBtrfsCompressesAsForetold(t *testing.T) {
	testenv.Long(t)
	const job = "run --rw write --dup-pct 0 --block-size 128k --file-size 128m "
	dir, _ := testenv.MountNew(t, "btrfs", "defaults")
	testenv.StartMain(t, dir, job+"--compress 4 --strict").WantRefusal(t, "compression is off", "remount,compress-force=zstd")
	space := spaceOf(t, resultIn(t, dir, 0, "run --rw write --file-size 8m --block-size 128k --dup-pct 50 --strict"))
	if space.DedupRatio != 1 || space.CompressionRatio != 0 || space.TotalRatio > 1 {
		t.Errorf("without compression or dedup, it has %+v", space)
	}

	testenv.Command(t, "mount", "-o", "remount,compress=zstd", dir)
	testenv.StartMain(t, dir, job+"--mimic source --direct on --strict").WantRefusal(t, "does not compress direct writes")
	testenv.StartMain(t, dir, job+"--compress 2 --content-format 1 --strict").WantRefusal(t, "does not look compressible")
	wantExpected(t, resultIn(t, dir, 0, job+"--compress 2 --content-format 1"))
	for _, ratio := range []float64{2, 3} {
		space = wantExpected(t, resultIn(t, dir, 0, fmt.Sprint(job, "--strict --compress ", ratio)))
		testenv.Near(t, "the asked compression", space.CompressionRatio, ratio, 0.15*ratio)
	}
	result := resultIn(t, dir, 0, job+"--mimic source --strict --keep")
	testenv.WantText(t, fmt.Sprint(result.Warnings), "writes through the cache")
	if result.Target.WriteMode != report.Buffered || result.Stack[0].Codec != "zstd:3" {
		t.Errorf("the target is %+v", result.Target)
	}
	// compsize prints a percentage, the bytes on the disk, and those before compression.
	_, total, _ := strings.Cut(testenv.Command(t, "compsize", "-b", dir+"/dedisbench-0.dat"), "TOTAL")
	own := strings.Fields(total)
	ratio := number(t, own[2]) / number(t, own[1])
	testenv.Near(t, "the compression", wantExpected(t, result).CompressionRatio, ratio, ratio/100)

	testenv.StartMain(t, dir, "clean").WantExit(t, 0)
	testenv.Command(t, "mount", "-o", "remount,compress-force=zstd", dir)
	forced := wantExpected(t, resultIn(t, dir, 0, job+"--compress 4 --strict"))
	testenv.Near(t, "the forced compression", forced.CompressionRatio, 3.8, 0.4)
}

func TestSpaceFollowsEachPhaseThatWrites(t *testing.T) {
	result := resultIn(t, testenv.MountExt4InMemory(t, 64<<20), 0, "run --suite paper --file-size 4m --block-size 16k")
	for _, phase := range result.Phases {
		testenv.Equal(t, phase.Name+" has a space", phase.Space != nil, phase.Write != nil)
		if phase.Space == nil {
			continue
		}
		if phase.Space.LogicalBytes != 4<<20 || phase.Space.LateWrittenBytes == nil {
			t.Errorf("%s has the space %+v", phase.Name, phase.Space)
		}
	}
	for i, want := range []string{"ext4", "loop", "tmpfs"} {
		testenv.Equal(t, fmt.Sprint("layer ", i), result.Stack[i].Type, want)
	}
	if result.Stack[0].MountOptions == "" || result.System.MemoryBytes == 0 {
		t.Errorf("the stack is %+v, on %+v", result.Stack, result.System)
	}
}

func TestXFSDeduplicatesAfterDuperemove(t *testing.T) {
	testenv.Long(t)
	testenv.NeedProgram(t, "duperemove")
	dir, _ := testenv.MountNew(t, "xfs", "defaults")
	// duperemove compares whole extents, which scattered writes keep to one block each.
	result := resultIn(t, dir, 0,
		"run --rw write --access uniform --dup-pct 75 --block-size 1m --procs 2 --file-size 256m --amount 64m --verify --keep",
		"--after", "duperemove -dr --dedupe-options=same .")
	physical := map[int]bool{}
	extents := testenv.Command(t, "filefrag", "-v", "-b4096", dir+"/dedisbench-0.dat", dir+"/dedisbench-1.dat")
	// A row has the number of an extent, its blocks in the file, and its blocks on the device.
	row := regexp.MustCompile(`(?m)^ *\d+: +\d+\.\. *\d+: +(\d+)\.\. *(\d+):`)
	for _, match := range row.FindAllStringSubmatch(extents, -1) {
		first := testenv.Must(strconv.Atoi(match[1]))
		last := testenv.Must(strconv.Atoi(match[2]))
		for block := first; block <= last; block++ {
			physical[block] = true
		}
	}
	space := spaceOf(t, result)
	testenv.Near(t, "MiB in use, against the files' extents",
		float64(space.PhysicalBytes)/(1<<20), float64(len(physical))/256, 0.5)
	testenv.Near(t, "the dedup, against the files' extents",
		space.DedupRatio, float64(space.LogicalBytes)/4096/float64(len(physical)), 0.001)
	// duperemove misses a few copies, and the expectation is that of all.
	testenv.Near(t, "the expected ratio", space.ExpectedTotalRatio, space.PredictedDedupRatio, 0.001)
	testenv.Equal(t, "hooks", len(result.Commands), 1)
	testenv.Equal(t, "good blocks", result.Verify.AtEnd.Good, result.Remaining.Blocks)
	if space.CommandSeconds == 0 || space.DedupRatio < 1.5 || space.DedupRatio > space.PredictedDedupRatio {
		t.Errorf("got %+v", space)
	}
}

func TestRemountOrEvictionMakesReadsReachTheDevice(t *testing.T) {
	testenv.Long(t)
	dir, device := testenv.MountNew(t, "ext4", "defaults")
	read := func(more ...string) float64 {
		result := resultOf(t, 0, "run --rw read --direct off --file-size 16m --verify "+dir, more...)
		if warned := strings.Contains(fmt.Sprint(result.Warnings), "fits in the cache"); warned != (len(more) == 0) {
			t.Errorf("%q warns of %q", more, result.Warnings)
		}
		return float64(result.Phases[0].Cost.Backing.ReadBytes) / (1 << 20)
	}
	testenv.Near(t, "MiB read from the device, with a warm cache", read(), 0, 1)
	testenv.StartMain(t, dir, "run --rw read --direct off --evict --duration 1s --file-size 1m --strict").WantRefusal(t, "fits in the cache")
	testenv.Near(t, "after eviction", read("--evict"), 16, 1)
	remount := fmt.Sprintf(`sh -c 'umount "$DEDISBENCH_TARGET" && mount %s "$DEDISBENCH_TARGET"'`, device)
	testenv.Near(t, "after a remount", read("--before", remount), 16, 1)
}

func TestMemoryIsNoDisk(t *testing.T) {
	dir := testenv.Mount(t, "-t", "tmpfs", "tmpfs")
	testenv.WantText(t, fmt.Sprint(resultIn(t, dir, 0, "run --rw write --file-size 1m").Warnings), "is in memory (tmpfs)")
}

func TestDaemonThatAHookStartsLivesOn(t *testing.T) {
	dir := t.TempDir()
	resultIn(t, dir, 0, "run --engine null --rw write --file-size 1m", "--before", `sh -c '(sleep .5; echo log >&2 && touch alive) &'`)
	waitForFile(t, "it has logged", dir+"/alive")
}

func TestRepeatOverwritesOnlyTheDeviceThatItFoundBlank(t *testing.T) {
	blank := testenv.NewLoop(t, 4<<20, 512)
	other := testenv.NewLoop(t, 4<<20, 512)
	dir := t.TempDir()
	testenv.Poke(t, other.Path, 0, "the user's")
	before := testenv.HashFiles(t, other.Path)
	resultIn(t, dir, 0, "run --rw write --repeat 2 "+testenv.NewLoop(t, 4<<20, 512).Path)
	testenv.Check(t, os.Symlink(blank.Path, dir+"/link"))
	result := resultIn(t, dir, 1, "run link --rw write --repeat 2", "--after", "ln -sfn "+other.Path+" link")
	testenv.WantText(t, result.Error, "run 2 of 2", "--force")
	if testenv.HashFiles(t, other.Path) != before {
		t.Error("the other device was written")
	}
}

func TestNamedDaemonIsCosted(t *testing.T) {
	dir := t.TempDir()
	daemon := testenv.StartMain(t, dir, "run --engine null --rw write --rate 1 --duration 10m --csv started")
	defer func() {
		_ = daemon.Process.Kill()
		_ = daemon.Wait()
	}()
	waitForFile(t, "it runs", dir+"/started")
	testenv.Check(t, daemon.Process.Signal(syscall.SIGSTOP))
	const commandLine = "run --engine null --rw write --duration 300ms --daemon "
	cost := resultOf(t, 0, fmt.Sprint(commandLine, daemon.Process.Pid)).Phases[0].Cost
	if cost.Daemon.MemoryBytes < 1<<20 || cost.Daemon.CPUPct > 0 || cost.Benchmark.CPUPct == 0 {
		t.Errorf("the stopped daemon took %+v, and we %+v", cost.Daemon, cost.Benchmark)
	}
	result := resultOf(t, 0, commandLine+"no-such-daemon")
	testenv.WantText(t, fmt.Sprint(result.Warnings), "no process is called")
	if result.Phases[0].Cost.Daemon != nil {
		t.Error("a daemon that is not there has a cost")
	}
}

// SMB, like this daemon, looks at the flag only when a file is opened.
func TestDirectIOIsAskedForAtOpen(t *testing.T) {
	var direct, refuses atomic.Bool
	dir, _ := faultfs.Mount(t, faultfs.Faults{Opened: func(flags uint32) syscall.Errno {
		direct.Store(flags&syscall.O_DIRECT != 0)
		if direct.Load() && refuses.Load() {
			return syscall.EINVAL
		}
		return 0
	}})
	// The command must not start in the FUSE folder. Entering that needs an answer from this
	// process, which is at that moment waiting for the command to start.
	job := "run --rw write --file-size 1m " + dir
	for _, more := range []string{"", " --before true"} {
		direct.Store(false)
		result := resultOf(t, 0, job+more)
		if !direct.Load() || !result.Target.Direct {
			t.Errorf("with %q, the last open lacked O_DIRECT", more)
		}
	}
	refuses.Store(true)
	testenv.StartMain(t, t.TempDir(), job+" --direct on").WantRefusal(t, "does not support direct I/O")
	if result := resultOf(t, 0, job); result.Target.Direct {
		t.Error("a refused flag counts as direct I/O")
	}
	testenv.WantEntries(t, dir)
}

func TestSignalWhileTheSystemSettlesInterruptsAndNamesTheLastReading(t *testing.T) {
	// It answers before the run and after the prefill, and then hangs.
	script := testenv.WriteFile(t, "probe", `#!/bin/sh
echo >>"$0.calls"
calls=$(wc -l <"$0.calls")
test "$calls" -lt 3 || { touch "$0.hangs"; exec sleep 600; }
echo physical_bytes $((calls * 1048576))`)
	testenv.Check(t, os.Chmod(script, 0o700))
	p := testenv.StartMain(t, t.TempDir(), "run --rw write --prefill blocks --file-size 1m --json - --probe "+script)
	waitForFile(t, "the probe hangs", script+".hangs")
	testenv.Check(t, p.Process.Signal(syscall.SIGINT))
	space := spaceOf(t, decode(t, p.WantExit(t, 130).Out.Bytes()))
	if space.AfterPhase != "the prefill" || space.DedupRatio != 0 {
		t.Errorf("got %+v", space)
	}
}

func TestGoDoesNotInterruptTheRequestsOfAFUSEDaemon(t *testing.T) {
	writing := make(chan struct{}, 1)
	goOn := make(chan struct{})
	dir, _ := faultfs.Mount(t, faultfs.Faults{Write: func(r faultfs.Request) (int, syscall.Errno) {
		writing <- struct{}{}
		<-goOn
		return faultfs.Write(r)
	}})
	p := testenv.NewMain(t, t.TempDir(), "run", dir, "--rw", "write", "--file-size", "4k")
	p.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	testenv.Check(t, p.Start())
	<-writing
	status := textOf(t, fmt.Sprintf("/proc/%d/status", p.Process.Pid))
	environment := textOf(t, fmt.Sprintf("/proc/%d/environ", p.Launchers()[0]))
	close(goOn)
	p.WantExit(t, 0)
	mask := regexp.MustCompile(`SigIgn:\s+(\w+)`).FindStringSubmatch(status)[1]
	ignored := testenv.Must(strconv.ParseUint(mask, 16, 64))
	if ignored&(1<<(syscall.SIGURG-1)) == 0 || !strings.Contains(environment, "asyncpreemptoff=1") {
		t.Errorf("the coordinator ignores the signals %x, and its launcher may still be preempted", ignored)
	}
}
