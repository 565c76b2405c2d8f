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

// runWords runs a benchmark whose last arguments may hold spaces.
func runWords(t *testing.T, dir, commandLine string, status int, more ...string) report.Result {
	t.Helper()
	p := testenv.NewMain(t, dir, append(strings.Fields(commandLine+" --json -"), more...)...)
	testenv.Check(t, p.Start())
	return decode(t, p.WantExit(t, status).Out.Bytes())
}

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

// referenceCounts reads the blocks in each bucket of "zdb -DD", which rounds to three digits.
func referenceCounts(text string) map[uint64]float64 {
	buckets := map[uint64]float64{}
	for line := range strings.Lines(text) {
		if cells := strings.Fields(line); len(cells) == 9 {
			least, errLeast := strconv.ParseUint(cells[0], 10, 64)
			digits, isKilo := strings.CutSuffix(cells[1], "K")
			if blocks, err := strconv.ParseFloat(digits, 64); err == nil && errLeast == nil {
				buckets[least] = blocks * map[bool]float64{false: 1, true: 1024}[isKilo]
			}
		}
	}
	return buckets
}

func TestZFSHoldsTheDuplicatesThatWeDealt(t *testing.T) {
	testenv.Long(t)
	pool, dir := testenv.NewZFSPool(t)
	testenv.StartMain(t, dir, "run --rw write --strict").WantRefusal(t, "dedup is off", "zfs set dedup=on "+pool)
	testenv.Command(t, "zfs", "set", "dedup=on", pool)
	testenv.StartMain(t, dir, "run --rw write --strict").WantRefusal(t, "records of 128 KiB", "--dedup-unit 128KiB", "recordsize=4096")
	testenv.Command(t, "zfs", "set", "recordsize=4k", pool)

	result := runWords(t, dir, "run --rw write --dist kernels --procs 2 --file-size 48m --block-size 128k --dedup-unit 4k --strict --keep", 0)
	const ratioOfKernels = 100 / (100 - 60.90)
	own, err := strconv.ParseFloat(strings.TrimSuffix(testenv.Command(t, "zpool", "list", "-H", "-o", "dedupratio", pool), "x"), 64)
	testenv.Check(t, err)
	space := spaceOf(t, result)
	testenv.Near(t, "the ratio that ZFS gives", own, ratioOfKernels, ratioOfKernels/100)
	testenv.Near(t, "the ratio that we report", space.DedupRatio, own, own/100)
	testenv.Near(t, "the predicted ratio", space.PredictedDedupRatio, ratioOfKernels, 0.005)
	testenv.Near(t, "logical MiB", float64(space.LogicalBytes)/(1<<20), 96, 0.5)

	dealt := map[uint64]float64{}
	for occurrences, contents := range testenv.PopularityOf(testenv.HashBlocks(t, 4096, dir+"/dedisbench-0.dat", dir+"/dedisbench-1.dat")) {
		dealt[1<<(bits.Len64(occurrences)-1)] += float64(contents)
	}
	// Without a cache file, zdb must be told where the pool lies.
	image := strings.Fields(strings.SplitAfter(testenv.Command(t, "zpool", "status", pool), "ONLINE       0     0     0")[1])[0]
	buckets := referenceCounts(testenv.Command(t, "zdb", "-DD", "-e", "-p", filepath.Dir(image), pool))
	for least, want := range dealt {
		testenv.Near(t, fmt.Sprint("blocks with ", least, " references and up"), buckets[least], want, want/200)
	}
	if cost := result.Phases[0].Cost; len(buckets) != len(dealt) || cost.Daemon == nil || cost.Daemon.CPUPct == 0 || cost.Daemon.MemoryBytes == 0 {
		t.Errorf("buckets %v for %v, at a cost of %+v", buckets, dealt, cost)
	}

	// What an earlier run frees must not count for the next.
	testenv.StartMain(t, dir, "clean").WantExit(t, 0)
	testenv.Command(t, "zfs", "set", "recordsize=32k", pool)
	testenv.Command(t, "zfs", "set", "compression=gzip", pool)
	space = spaceOf(t, runWords(t, dir, "run --rw write --dup-pct 50 --compress 2 --file-size 64m --block-size 32k", 0))
	testenv.Near(t, "the second run's dedup", space.DedupRatio, 2, 0.02)
	// A little over 16 KiB takes five sectors of 4 KiB.
	testenv.Near(t, "its compression", space.CompressionRatio, 32.0/20, 0.01)

	testenv.Command(t, "zfs", "set", "compression=on", pool)
	testenv.StartMain(t, dir, "run --rw write --compress 2 --block-size 32k --strict").WantRefusal(t, "lzjb must save an eighth")
	wantExpected(t, runWords(t, dir, "run --rw write --mimic source --file-size 32m --block-size 32k --strict", 0))
	testenv.Command(t, "zfs", "set", "compression=off", pool)
	testenv.StartMain(t, dir, "run --rw write --compress 2 --block-size 32k --strict").WantRefusal(t, "compression is off")

	// Dedup comes with the transaction group, after the flush.
	written := func(copies string) float64 {
		return float64(runWords(t, dir, "run --rw write --file-size 32m --block-size 32k --dup-pct "+copies, 0).Phases[0].Cost.Backing.WrittenBytes) / (1 << 20)
	}
	if none, most := written("0"), written("90"); none < most+20 {
		t.Errorf("the device wrote %.0f MiB without copies, and %.0f MiB with 90%%", none, most)
	}
}

func TestExt4SavesNothingAndItsDeviceGetsEveryByte(t *testing.T) {
	result := runWords(t, testenv.MountExt4(t, 256<<20, 512), "run --rw write --file-size 32m --block-size 64k --rate 1000 --compress 2", 0)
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
	space := spaceOf(t, runWords(t, dir, "run --rw write --file-size 8m --block-size 128k --dup-pct 50 --strict", 0))
	if space.DedupRatio != 1 || space.CompressionRatio != 0 || space.TotalRatio > 1 {
		t.Errorf("without compression or dedup, it has %+v", space)
	}

	testenv.Command(t, "mount", "-o", "remount,compress=zstd", dir)
	testenv.StartMain(t, dir, job+"--mimic source --direct on --strict").WantRefusal(t, "does not compress direct writes")
	testenv.StartMain(t, dir, job+"--compress 2 --strict").WantRefusal(t, "does not look compressible")
	wantExpected(t, runWords(t, dir, job+"--compress 2", 0))
	result := runWords(t, dir, job+"--mimic source --strict --keep", 0)
	testenv.WantText(t, fmt.Sprint(result.Warnings), "writes through the cache")
	if result.Target.WriteMode != report.Buffered || result.Stack[0].Codec != "zstd:3" {
		t.Errorf("the target is %+v", result.Target)
	}
	// It prints the bytes on the disk, and those before compression.
	own := strings.Fields(strings.SplitAfter(testenv.Command(t, "compsize", "-b", dir+"/dedisbench-0.dat"), "TOTAL")[1])
	ratio := testenv.Must(strconv.ParseFloat(own[2], 64)) / testenv.Must(strconv.ParseFloat(own[1], 64))
	testenv.Near(t, "the compression", wantExpected(t, result).CompressionRatio, ratio, ratio/100)

	testenv.StartMain(t, dir, "clean").WantExit(t, 0)
	testenv.Command(t, "mount", "-o", "remount,compress-force=zstd", dir)
	testenv.Near(t, "the forced compression", wantExpected(t, runWords(t, dir, job+"--compress 4 --strict", 0)).CompressionRatio, 3.8, 0.4)
}

func TestSpaceFollowsEachPhaseThatWrites(t *testing.T) {
	result := runWords(t, testenv.MountExt4InMemory(t, 64<<20), "run --suite paper --file-size 4m --block-size 16k", 0)
	for _, phase := range result.Phases {
		if (phase.Space != nil) != (phase.Write != nil) || phase.Space != nil && (phase.Space.LogicalBytes != 4<<20 || phase.Space.LateWrittenBytes == nil) {
			t.Errorf("%s has the space %+v", phase.Name, phase.Space)
		}
	}
	if stack := result.Stack; stack[0].Type != "ext4" || stack[0].MountOptions == "" || stack[1].Type != "loop" || stack[2].Type != "tmpfs" || result.System.MemoryBytes == 0 {
		t.Errorf("the stack is %+v", stack)
	}
}

func TestXFSDeduplicatesAfterDuperemove(t *testing.T) {
	testenv.Long(t)
	testenv.NeedProgram(t, "duperemove")
	dir, _ := testenv.MountNew(t, "xfs", "defaults")
	// It compares whole extents, which scattered writes keep to one block each.
	result := runWords(t, dir, "run --rw write --access uniform --dup-pct 75 --block-size 1m --procs 2 --file-size 256m --amount 64m --verify --keep", 0,
		"--after", "duperemove -dr --dedupe-options=same .")
	physical := map[int]bool{}
	extents := testenv.Command(t, "filefrag", "-v", "-b4096", dir+"/dedisbench-0.dat", dir+"/dedisbench-1.dat")
	for _, match := range regexp.MustCompile(`(?m)^ *\d+: +\d+\.\. *\d+: +(\d+)\.\. *(\d+):`).FindAllStringSubmatch(extents, -1) {
		first, _ := strconv.Atoi(match[1])
		for last, _ := strconv.Atoi(match[2]); first <= last; first++ {
			physical[first] = true
		}
	}
	space := spaceOf(t, result)
	testenv.Near(t, "MiB in use, against the files' extents", float64(space.PhysicalBytes)/(1<<20), float64(len(physical))/256, 0.5)
	testenv.Near(t, "the dedup, against the files' extents", space.DedupRatio, float64(space.LogicalBytes)/4096/float64(len(physical)), 0.001)
	// duperemove misses a few copies, and the expectation is that of all.
	testenv.Near(t, "the expected ratio", space.ExpectedTotalRatio, space.PredictedDedupRatio, 0.001)
	if space.CommandSeconds == 0 || space.DedupRatio < 1.5 || space.DedupRatio > space.PredictedDedupRatio || len(result.Commands) != 1 || result.Verify.AtEnd.Good != result.Remaining.Blocks {
		t.Errorf("%+v after %+v, verified %+v", space, result.Commands, result.Verify.AtEnd)
	}
}

func TestRemountOrEvictionMakesReadsReachTheDevice(t *testing.T) {
	testenv.Long(t)
	dir, device := testenv.MountNew(t, "ext4", "defaults")
	read := func(more ...string) float64 {
		result := runWords(t, t.TempDir(), "run --rw read --direct off --file-size 16m --verify "+dir, 0, more...)
		if warned := strings.Contains(fmt.Sprint(result.Warnings), "fits in the cache"); warned != (len(more) == 0) {
			t.Errorf("%q warns of %q", more, result.Warnings)
		}
		return float64(result.Phases[0].Cost.Backing.ReadBytes) / (1 << 20)
	}
	testenv.Near(t, "MiB read from the device, with a warm cache", read(), 0, 1)
	testenv.StartMain(t, dir, "run --rw read --direct off --evict --duration 1s --file-size 1m --strict").WantRefusal(t, "fits in the cache")
	testenv.Near(t, "after eviction", read("--evict"), 16, 1)
	testenv.Near(t, "after a remount", read("--before", fmt.Sprintf(`sh -c 'umount "$DEDISBENCH_TARGET" && mount %s "$DEDISBENCH_TARGET"'`, device)), 16, 1)
}

func TestMemoryIsNoDisk(t *testing.T) {
	dir := testenv.Mount(t, "-t", "tmpfs", "tmpfs")
	testenv.WantText(t, fmt.Sprint(runWords(t, dir, "run --rw write --file-size 1m", 0).Warnings), "is in memory (tmpfs)")
}

func TestUsersProbeCountsAndItsFailureIsAWarning(t *testing.T) {
	const commandLine = "run --rw write --file-size 8m --dup-pct 75"
	script := testenv.WriteFile(t, "my probe", `#!/bin/sh
test -e "$0.ran" && echo '{"logical_bytes": 8389608, "physical_bytes": 2098152}' || echo "logical_bytes 1000 physical_bytes 1000"
touch "$0.ran"`)
	testenv.Check(t, os.Chmod(script, 0o700))
	space := spaceOf(t, runWords(t, t.TempDir(), commandLine, 0, "--probe", strconv.Quote(script)))
	if space.LogicalBytes != 8<<20 || space.PhysicalBytes != 2<<20 || space.DedupRatio != 4 || space.PredictedDedupRatio != 4 {
		t.Errorf("got %+v", space)
	}
	for probe, want := range map[string]string{"false": "false failed", "echo hello": "printed no line", "absent-program": "not found", "echo physical_bytes 5e9": "grew too little", "echo physical_bytes 12G": "no plain number", "echo physical_bytes 1,234": "no plain number", "echo physical_bytes 12 GiB": "no plain number"} {
		result := runWords(t, t.TempDir(), commandLine, 0, "--probe", probe)
		testenv.WantText(t, fmt.Sprint(result.Warnings), want)
		if result.Space != nil {
			t.Errorf("%s gave %+v", probe, result.Space)
		}
	}
}

func TestCommandsGetNoShellAndTheirFailureEndsTheRun(t *testing.T) {
	dir := t.TempDir()
	runWords(t, dir, "run --rw write --file-size 1m", 0, "--before", "touch $(id);x *")
	testenv.WantEntries(t, dir, "$(id);x", "*")
	dir = t.TempDir()
	result := runWords(t, dir, "run --file-size 1m", 1, "--after", "false")
	testenv.WantText(t, result.Error, "false failed")
	if len(result.Phases) != 1 {
		t.Errorf("%d phases ran", len(result.Phases))
	}
	testenv.WantEntries(t, dir)
}

func TestDaemonThatACommandStartsLivesOn(t *testing.T) {
	dir := t.TempDir()
	runWords(t, dir, "run --engine null --rw write --file-size 1m", 0, "--before", `sh -c '(sleep .5; echo log >&2 && touch alive) &'`)
	testenv.Eventually(t, "it has logged", func() bool { _, err := os.Stat(dir + "/alive"); return err == nil })
}

func TestRepeatOverwritesOnlyTheDeviceThatItFoundBlank(t *testing.T) {
	blank := testenv.NewLoop(t, 4<<20, 512)
	other := testenv.NewLoop(t, 4<<20, 512)
	dir := t.TempDir()
	testenv.Poke(t, other.Path, 0, "the user's")
	before := testenv.HashFiles(t, other.Path)
	runWords(t, dir, "run --rw write --repeat 2 "+testenv.NewLoop(t, 4<<20, 512).Path, 0)
	testenv.Check(t, os.Symlink(blank.Path, dir+"/link"))
	result := runWords(t, dir, "run link --rw write --repeat 2", 1, "--after", "ln -sfn "+other.Path+" link")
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
	testenv.Eventually(t, "it runs", func() bool { _, err := os.Stat(dir + "/started"); return err == nil })
	testenv.Check(t, daemon.Process.Signal(syscall.SIGSTOP))
	const commandLine = "run --engine null --rw write --duration 300ms --daemon "
	cost := runWords(t, t.TempDir(), fmt.Sprint(commandLine, daemon.Process.Pid), 0).Phases[0].Cost
	if cost.Daemon.MemoryBytes < 1<<20 || cost.Daemon.CPUPct > 0 || cost.Benchmark.CPUPct == 0 {
		t.Errorf("the stopped daemon took %+v, and we %+v", cost.Daemon, cost.Benchmark)
	}
	result := runWords(t, t.TempDir(), commandLine+"no-such-daemon", 0)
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
	// A child that started in the folder would wait for this process, which waits for its start.
	job := "run --rw write --file-size 1m " + dir
	for _, more := range []string{"", " --before true"} {
		direct.Store(false)
		if result := runWords(t, t.TempDir(), job+more, 0); !direct.Load() || !result.Target.Direct {
			t.Errorf("with %q, the last open lacked O_DIRECT", more)
		}
	}
	refuses.Store(true)
	testenv.StartMain(t, t.TempDir(), job+" --direct on").WantRefusal(t, "does not support direct I/O")
	if result := runWords(t, t.TempDir(), job, 0); result.Target.Direct {
		t.Error("a refused flag counts as direct I/O")
	}
	testenv.WantEntries(t, dir)
}

func TestSavingThatTheDataDoesNotAllowIsWithheld(t *testing.T) {
	script := testenv.WriteFile(t, "probe", "#!/bin/sh\ntest -e \"$0.ran\" && echo physical_bytes 2000000 || echo physical_bytes 0\ntouch \"$0.ran\"")
	testenv.Check(t, os.Chmod(script, 0o700))
	result := runWords(t, t.TempDir(), "run --rw write --file-size 8m --dup-pct 50 --probe "+script, 0)
	testenv.WantText(t, fmt.Sprint(result.Warnings), "greater saving than the data allows")
	if result.Space != nil || result.Phases[0].Space.TotalRatio != 0 {
		t.Errorf("got %+v", result.Phases[0].Space)
	}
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
	testenv.Eventually(t, "the probe hangs", func() bool { _, err := os.Stat(script + ".hangs"); return err == nil })
	testenv.Check(t, p.Process.Signal(syscall.SIGINT))
	if space := spaceOf(t, decode(t, p.WantExit(t, 130).Out.Bytes())); space.AfterPhase != "the prefill" || space.DedupRatio != 0 {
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
	ignored := testenv.Must(strconv.ParseUint(regexp.MustCompile(`SigIgn:\s+(\w+)`).FindStringSubmatch(status)[1], 16, 64))
	if ignored&(1<<(syscall.SIGURG-1)) == 0 || !strings.Contains(environment, "asyncpreemptoff=1") {
		t.Errorf("the coordinator ignores the signals %x, and its launcher may still be preempted", ignored)
	}
}
