package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
	"gopkg.in/yaml.v3"

	"dedisbench/internal/testenv"
	"dedisbench/report"
)

// startRanks starts some of three ranks by flags. dir holds their files and their rendezvous.
func startRanks(t *testing.T, dir, flags string, ranks ...int) (all []*testenv.Process) {
	t.Helper()
	for _, rank := range ranks {
		commandLine := fmt.Sprintf("run --rendezvous meet --ranks 3 --rank %d --json - %s", rank, flags)
		all = append(all, testenv.StartMain(t, dir, commandLine))
	}
	return all
}

// resultOfRanks requires all ranks to exit with the status, and only the first to print a result.
func resultOfRanks(t *testing.T, status int, ranks ...*testenv.Process) report.Result {
	t.Helper()
	for _, p := range ranks[1:] {
		if p.WantExit(t, status).Out.Len() > 0 {
			t.Errorf("a later rank printed %q", &p.Out)
		}
	}
	return decode(t, ranks[0].WantExit(t, status).Out.Bytes())
}

// waitForWrites waits until each of three ranks has written to its file.
func waitForWrites(t *testing.T, dir string) {
	t.Helper()
	for rank := range 3 {
		testenv.Eventually(t, "all ranks write", func() bool {
			return allocatedBytes(fmt.Sprintf("%s/dedisbench-%d.dat", dir, rank)) >= 50<<10
		})
	}
	testenv.Equal(t, "data files", len(dataFilesIn(dir)), 3)
}

func TestMPIRanksWriteOneExactDistribution(t *testing.T) {
	testenv.Long(t)
	dir := t.TempDir()
	p := testenv.StartUnderMPI(t, dir, 3,
		"run --rendezvous meet --rw write --procs 2 --block-size 64k --dedup-unit 4k --amount 288m --keep --json -")
	result := decode(t, p.WantExit(t, 0).Out.Bytes())
	files := dataFilesIn(dir)
	model, err := os.ReadFile(filepath.Join(testenv.ModuleRoot(), "distributions/models/personalfiles.txt"))
	testenv.Check(t, err)
	written := hashedShares(t, files...)
	phase := result.Phases[0]
	written.WantExact(t, testenv.ParsePopularity(t, string(model)).Shares())
	testenv.Near(t, "reported copies", phase.Content.CopiesPct, written.Copies, 1e-9)
	var ofRanks, ofIntervals uint64
	for _, rank := range phase.Ranks {
		ofRanks += rank.Ops
	}
	for _, interval := range phase.Intervals {
		ofIntervals += interval.Write.Ops
	}
	const amount = 288 << 20
	testenv.Equal(t, "files", len(files), 6)
	testenv.Equal(t, "ranks", len(phase.Ranks), 3)
	testenv.Equal(t, "reported bytes", phase.Write.Bytes, amount)
	testenv.Equal(t, "bytes in the files", written.Blocks*4096, amount)
	testenv.Equal(t, "writes of all ranks", ofRanks, phase.Write.Ops)
	testenv.Equal(t, "writes of all intervals", ofIntervals, phase.Write.Ops)

	testenv.StartMain(t, dir, "verify").WantExit(t, 0)
	merged := resultIn(t, dir, 0, "merge meet").Phases[0]
	testenv.Equal(t, "merged writes", merged.Write.Ops, phase.Write.Ops)
	testenv.Equal(t, "the merged latency", *merged.Write.Latency, *phase.Write.Latency)
	testenv.Equal(t, "the merged shares", merged.Content.Shares, phase.Content.Shares)

	withoutRendezvous := testenv.StartUnderMPI(t, t.TempDir(), 2, "run").WantExit(t, 2)
	testenv.WantText(t, withoutRendezvous.Errors.String(), "Open MPI", "--rendezvous")
}

func TestRankKilledUnderMPIIsReported(t *testing.T) {
	testenv.Long(t)
	dir := t.TempDir()
	p := testenv.StartUnderMPI(t, dir, 3, "run --rendezvous meet --rw write --rate 600 --duration 10m --json out.json")
	waitForWrites(t, dir)
	// The first message of a rank holds its process ID.
	hellos, _ := filepath.Glob(dir + "/meet/*/0/2")
	var hello struct{ PID int }
	text, err := os.ReadFile(hellos[0])
	testenv.Check(t, err)
	testenv.Check(t, json.Unmarshal(text, &hello))
	testenv.Check(t, unix.Kill(hello.PID, unix.SIGKILL))
	if p.Wait() == nil {
		t.Error("mpirun ended well")
	}
	text, err = os.ReadFile(dir + "/out.json")
	testenv.Check(t, err)
	result := decode(t, text)
	testenv.WantText(t, result.Error, "rank 2")
	testenv.Equal(t, "the status", result.Status, report.Failed)
	testenv.Equal(t, "ranks that reported", len(result.Phases[0].Ranks), 2)
	if result.Phases[0].Write.Ops == 0 {
		t.Error("there is no partial result")
	}
}

func TestRankThatHangsOrNeverComesIsNamed(t *testing.T) {
	testenv.Long(t)
	dir := t.TempDir()
	withoutSecond := resultOfRanks(t, 1, startRanks(t, dir, "--rank-timeout 2s", 0, 2)...)
	testenv.WantText(t, withoutSecond.Error, "rank 1 did not come")
	alone := startRanks(t, dir, "--rank-timeout 200ms", 1)[0].WantExit(t, 1)
	testenv.WantText(t, alone.Errors.String(), "rank 0 did not come")
	testenv.WantEntries(t, dir, "meet")

	ranks := startRanks(t, dir, "--rank-timeout 3s --rw write --rate 600 --duration 10m", 0, 1, 2)
	waitForWrites(t, dir)
	testenv.Check(t, ranks[1].Process.Signal(unix.SIGSTOP))
	result := resultOfRanks(t, 1, ranks[0], ranks[2])
	testenv.WantText(t, result.Error, "rank 1")
	if result.Phases[0].Write.Ops == 0 {
		t.Error("there is no partial result")
	}
	testenv.Check(t, ranks[1].Process.Signal(unix.SIGCONT))
	ranks[1].WantExit(t, 1)
	testenv.WantEntries(t, dir, "meet")
}

func TestLeftoversOfAKilledJobAreNotJoined(t *testing.T) {
	dir := t.TempDir()
	const flags = "--engine null --rw write --amount 3m --rate 3000"
	first := startRanks(t, dir, flags+" --seed 1", 0)[0]
	waitForFile(t, "rank 0 waits", dir+"/meet/current")
	testenv.Check(t, first.Process.Kill())
	first.WantExit(t, -1)
	testenv.StartMain(t, dir, "merge meet").WantRefusal(t, "no rank of the newest job")
	// These two come early, and find a session that has room for them.
	later := startRanks(t, dir, flags, 1, 2)
	testenv.Eventually(t, "they join it", func() bool {
		return len(testenv.Must(filepath.Glob(dir+"/meet/*/0/[12]"))) == 2
	})
	for seed := range 2 {
		ranks := startRanks(t, dir, fmt.Sprint(flags, " --seed ", 10+seed), 0)
		result := resultOfRanks(t, 0, append(ranks, later...)...)
		// The rate and the amount are totals.
		phase := result.Phases[0]
		testenv.Equal(t, "writes", phase.Write.Ops, 768)
		testenv.Equal(t, "the seed", result.Seed, uint64(10+seed))
		if phase.Seconds < 0.25 {
			t.Errorf("the phase took only %v s", phase.Seconds)
		}
		if seed == 0 {
			later = startRanks(t, dir, flags, 1, 2)
		}
	}
}

func TestRanksThatDifferAreAllRefused(t *testing.T) {
	dir := t.TempDir()
	ranks := startRanks(t, dir, "--rw write --file-size 1m", 0, 1)
	ranks = append(ranks, startRanks(t, dir, "--rw write --file-size 1m --dist kernels", 2)...)
	for _, p := range ranks {
		p.WantRefusal(t, "rank 2 differs from rank 0")
	}
	testenv.WantEntries(t, dir, "meet")
}

func TestInterruptingOneRankInterruptsAll(t *testing.T) {
	dir := t.TempDir()
	ranks := startRanks(t, dir, "--rw write --rate 600 --duration 10m", 0, 1, 2)
	waitForWrites(t, dir)
	testenv.Check(t, ranks[2].Process.Signal(unix.SIGINT))
	if result := resultOfRanks(t, 130, ranks...); len(result.Phases[0].Ranks) != 3 {
		t.Errorf("got %+v", result.Phases)
	}
	testenv.WantEntries(t, dir, "meet")
}

func TestCrossReadFindsDamageInAnotherRanksFile(t *testing.T) {
	const job = `
file-size: 1m
verify: true
cross-read: true
phases:
  - {rw: write, access: uniform, amount: 6m}
  - {rw: read}
  - {rw: read, before: %q}`
	for _, test := range []struct {
		hook       string
		status     int
		mismatches int
	}{
		{hook: "true"},
		{hook: "dd if=/dev/zero of=dedisbench-1.dat bs=4k count=1 seek=9 conv=notrunc", status: 3, mismatches: 1},
	} {
		dir := t.TempDir()
		flags := "--oplog ops --prefill blocks -c " + testenv.WriteFile(t, "job.yaml", fmt.Sprintf(job, test.hook))
		verified := resultOfRanks(t, test.status, startRanks(t, dir, flags, 0, 1, 2)...).Verify
		testenv.Equal(t, "mismatches", len(verified.Mismatches), test.mismatches)
		testenv.Equal(t, "good reads", verified.Reads.Good, uint64(2*768-test.mismatches))
		for _, mismatch := range verified.Mismatches {
			testenv.Equal(t, "the damaged file", filepath.Base(mismatch.File), "dedisbench-1.dat")
			testenv.Equal(t, "the damaged block", mismatch.BlockOffset, 9*4096)
		}
		// Rank 2 wrote as process 2, and read as process 0.
		testenv.WantText(t, textOf(t, dir+"/ops.2"), "\n1,2,0,", "\n2,0,0,")
	}
}

func TestRanksShareADevice(t *testing.T) {
	loop := testenv.NewLoop(t, 12<<20, 4096)
	dir := t.TempDir()
	result := resultOfRanks(t, 0, startRanks(t, dir, loop.Path+" --rw write --verify --cross-read --manifest m", 0, 1, 2)...)
	written := hashedShares(t, loop.Path)
	testenv.Near(t, "copies", written.Copies, 17.21, 0.1)
	if written.Blocks != 3072 || result.Verify.AtEnd.Good != 3072 {
		t.Errorf("%d blocks, of which %+v", written.Blocks, result.Verify.AtEnd)
	}
	testenv.StartMain(t, dir, "verify --manifest m "+loop.Path).WantExit(t, 0)
	before := testenv.HashFiles(t, loop.Path)
	for _, p := range startRanks(t, dir, loop.Path+" --rw write", 0, 1, 2) {
		p.WantRefusal(t, "--force")
	}
	if testenv.HashFiles(t, loop.Path) != before {
		t.Error("a refused job wrote")
	}
}

func TestRanksOnOneDiskShareItsRoomAndOneRemount(t *testing.T) {
	target, device := testenv.MountNew(t, "ext4", "defaults")
	dir := t.TempDir()
	for _, p := range startRanks(t, dir, target+" --rw write --file-size 400m", 0, 1, 2) {
		p.WantRefusal(t, "too little free space")
	}
	remount := fmt.Sprintf("sh -c 'umount %[1]s && mount %[2]s %[1]s && echo once >> log'", target, device)
	job := testenv.WriteFile(t, "job.yaml", fmt.Sprintf("{rw: read, file-size: 1m, before: %q}", remount))
	resultOfRanks(t, 0, startRanks(t, dir, target+" --verify -c "+job, 0, 1, 2)...)
	testenv.WantFile(t, dir+"/log", "once\n")
	testenv.WantEntries(t, target, "lost+found")
}

func TestRankInterruptedAtAnyMeetingLeavesNoneWaiting(t *testing.T) {
	testenv.Long(t)
	for meeting := range 5 {
		dir := t.TempDir()
		ranks := startRanks(t, dir, "--rw write --rate 30 --duration 10m", 0, 1, 2)
		// This does not sleep between looks, so that the signal comes while the ranks still meet.
		var found []string
		for len(found) == 0 {
			found, _ = filepath.Glob(fmt.Sprint(dir, "/meet/*/", meeting+1, "/1"))
		}
		testenv.Check(t, ranks[1].Process.Signal(unix.SIGINT))
		for _, p := range ranks {
			if p.Wait() == nil {
				t.Errorf("at meeting %d, %v ended well", meeting+1, p.Args)
			}
		}
		testenv.WantEntries(t, dir, "meet")
	}
}

func TestIndexedJobExampleRuns(t *testing.T) {
	text, err := os.ReadFile(filepath.Join(testenv.ModuleRoot(), "examples", "job.yaml"))
	testenv.Check(t, err)
	var job struct {
		Spec struct {
			Completions int
			Template    struct {
				Spec struct{ Containers []struct{ Args []string } }
			}
		}
	}
	testenv.Check(t, yaml.Unmarshal(text, &job))
	dir := t.TempDir()
	smaller := strings.NewReplacer("/target", dir, "/shared", dir, "16GiB", "1MiB")
	commandLine := smaller.Replace(strings.Join(job.Spec.Template.Spec.Containers[0].Args, " "))
	var pods []*testenv.Process
	for index := range job.Spec.Completions {
		p := testenv.NewMain(t, dir, strings.Fields(commandLine)...)
		p.Env = append(p.Env, fmt.Sprint("JOB_COMPLETION_INDEX=", index))
		pods = append(pods, p)
		testenv.Check(t, p.Start())
	}
	for _, p := range pods {
		p.WantExit(t, 0)
	}
	result, err := report.ReadFile(dir + "/result.json")
	testenv.Check(t, err)
	if len(result.Phases) != 8 || len(result.Phases[7].Ranks) != 4 {
		t.Errorf("got %d phases", len(result.Phases))
	}
}

func TestRefusalOfOneRanksDeviceIsARefusalForAll(t *testing.T) {
	// The first two are still reading their device when the third finds data on its own.
	slow := testenv.NewLoop(t, 1<<40, 512)
	used := testenv.NewLoop(t, 1<<40, 512)
	testenv.Poke(t, used.Path, 0, "the user's")
	dir := t.TempDir()
	ranks := startRanks(t, dir, slow.Path+" --rw write", 0, 1)
	ranks = append(ranks, startRanks(t, dir, used.Path+" --rw write", 2)...)
	for _, p := range ranks {
		p.WantRefusal(t, "rank 2", "holds data at byte 0")
	}
}

func TestRankThatIsBoundToOneCPUIsWarnedOf(t *testing.T) {
	var allowed unix.CPUSet
	testenv.Check(t, unix.SchedGetaffinity(0, &allowed))
	if allowed.Count() < 2 || !allowed.IsSet(0) {
		t.Skip("needs the first CPU, and another")
	}
	const flags = "--engine null --rw write --file-size 1m"
	dir := t.TempDir()
	bound := testenv.NewMain(t, dir, strings.Fields("run --rendezvous meet --ranks 3 --rank 2 "+flags)...)
	bound.Path = testenv.NeedProgram(t, "taskset")
	bound.Args = append([]string{"taskset", "-c", "0"}, bound.Args...)
	testenv.Check(t, bound.Start())
	warnings := fmt.Sprint(resultOfRanks(t, 0, append(startRanks(t, dir, flags, 0, 1), bound)...).Warnings)
	testenv.WantText(t, warnings, "rank 2: this process is bound to 1 of", "--bind-to none")
	if strings.Count(warnings, "is bound") != 1 {
		t.Errorf("got %s", warnings)
	}
}
