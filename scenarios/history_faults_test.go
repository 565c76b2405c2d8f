package scenarios

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"dedisbench/internal/testenv"
)

// fault is what happens at one write of a run.
type fault string

const (
	noFault           fault = "no fault"
	failedWrite       fault = "a failed write"
	droppedWrite      fault = "a dropped write"
	interruption      fault = "a signal"
	killedLauncher    fault = "a killed launcher"
	killedCoordinator fault = "a killed coordinator"
	hungWrite         fault = "a hung write"
)

func (h *history) drawFault(j job) fault {
	// A hung write takes seconds, so it is rare.
	isRare := h.dice.IntN(60) == 0
	if isRare && j.ranks == 1 {
		return hungWrite
	}
	if j.ranks > 1 {
		return testenv.Pick(h.dice, noFault, failedWrite, droppedWrite, interruption)
	}
	return testenv.Pick(h.dice,
		noFault, noFault, noFault, failedWrite, droppedWrite, droppedWrite,
		interruption, interruption, killedLauncher, killedCoordinator)
}

// injector returns the function that makes a fault happen at a write of a process. It first waits
// until started is closed. A hung write then waits until ended is closed.
func (h *history) injector(f fault, p *testenv.Process, started, ended <-chan struct{}) func(file string) sectorState {
	signal := testenv.Pick(h.dice, syscall.SIGINT, syscall.SIGTERM)
	return func(file string) sectorState {
		<-started
		switch f {
		case failedWrite:
			return failed
		case droppedWrite:
			return dropped
		case interruption:
			_ = p.Process.Signal(signal)
		case killedCoordinator:
			_ = p.Process.Kill()
		case killedLauncher:
			killWriterOf(p, file)
		case hungWrite:
			<-ended
		default:
			// The write succeeds.
		}
		return written
	}
}

// killWriterOf finds the launcher by its arguments, which end in the number of its file.
func killWriterOf(p *testenv.Process, file string) {
	number := strings.TrimSuffix(strings.TrimPrefix(file, "dedisbench-"), ".dat")
	for _, pid := range p.Launchers() {
		arguments, _ := os.ReadFile(fmt.Sprintf("/proc/%d/cmdline", pid))
		if strings.HasSuffix(string(arguments), "launcher\x00"+number+"\x00") {
			_ = syscall.Kill(pid, syscall.SIGKILL)
		}
	}
}

// runAfresh runs a random job, with a random fault, on a folder that holds no data.
func (h *history) runAfresh() {
	j := drawJob(h.dice, h.namedManifest != "")
	f := h.drawFault(j)
	if f == hungWrite {
		j.settings = "stall-timeout: 2s\n" + j.settings
	}
	testenv.Check(h.T, os.WriteFile(h.home+"/job.yaml", []byte(j.settings), 0o600))
	testenv.Check(h.T, os.WriteFile(h.home+"/trace", []byte(j.trace), 0o600))
	h.log = append(h.log, j.settings+string(f))
	var ranks []*testenv.Process
	for rank := range j.ranks {
		commandLine := "run -c job.yaml --json -"
		if j.ranks > 1 {
			commandLine += fmt.Sprint(" --rendezvous meet --ranks ", j.ranks, " --rank ", rank)
		}
		ranks = append(ranks, h.prepare(commandLine, h.namedManifest))
	}
	started := make(chan struct{})
	ended := make(chan struct{})
	faultyWrite := 1 + h.dice.IntN(testenv.Pick(h.dice, 3, 20, 200))
	h.model.reset(j.deletedBytes, faultyWrite, h.injector(f, ranks[len(ranks)-1], started, ended))
	for _, p := range ranks {
		testenv.Check(h.T, p.Start())
	}
	close(started)
	for _, p := range ranks {
		_ = p.Wait() // judgeRun checks the status.
	}
	close(ended)
	testenv.Eventually(h.T, "the launchers are gone", func() bool { return len(ranks[0].Launchers()) == 0 })
	h.judgeRun(j, f, ranks)
}

// judgeRun checks the exit status and the files that a run left, and notes them for the next steps.
func (h *history) judgeRun(j job, f fault, ranks []*testenv.Process) {
	h.model.Lock()
	if !h.model.hasFired {
		f = noFault
	}
	hasFailedDiscard := h.model.hasFailedDiscard
	h.model.Unlock()
	allowed := h.statusesAfter(j, f, ranks[0].Errors.String())
	status := h.wantStatus("run with "+string(f), ranks[0], allowed...)
	for _, p := range ranks[1:] {
		h.wantStatus("further rank", p, status)
	}

	// A run that could not clean up leaves its files, whatever it was asked.
	isCutOff := f == killedCoordinator || f == hungWrite
	wasKept := j.keeps && !lacksRoomForTree(ranks[0].Errors.String())
	mustStay := status == 3 || wasKept
	h.fileSize = j.fileSize
	h.isInexact = f == killedLauncher || f == hungWrite || hasFailedDiscard
	h.isManifestDamaged = false
	h.hasData = mustStay || isCutOff
	h.manifest = ""
	if mustStay && f != killedCoordinator {
		h.manifest = cmp.Or(h.namedManifest, h.backing+"/dedisbench.manifest")
	}
	// On a hung file system, the manifest is saved in the temporary folder.
	spare, _ := filepath.Glob(h.home + "/dedisbench-*.manifest")
	if f == hungWrite && len(spare) > 0 {
		h.manifest = spare[0]
	}
	// A signal between two repeats comes after the first has removed its files.
	if f == interruption && strings.Contains(j.settings, "repeat") && len(h.ownFiles()) == 0 {
		h.hasData = false
		h.manifest = ""
	}
	if left := h.ownFiles(); h.hasData != (len(left) > 0) {
		h.Fatalf("the run left %q", left)
	}
}

// statusesAfter returns the exit statuses that a run may have. said is its standard error.
func (h *history) statusesAfter(j job, f fault, said string) []int {
	switch {
	case lacksRoomForTree(said) && strings.Contains(said, "run 2 of 2"):
		return []int{1} // The first repeat has written.
	case lacksRoomForTree(said):
		return []int{2}
	case f == failedWrite || f == killedLauncher || f == hungWrite:
		return []int{1}
	case f == killedCoordinator:
		return []int{-1}
	case f == interruption:
		return []int{130, 0} // The run may end before it hears of the signal.
	case j.verifies && h.model.hasDropped():
		return []int{3}
	case j.verifies && f == droppedWrite:
		return []int{0, 3} // A read may have come before the block was written again.
	case j.verifies && strings.Contains(said, "nothing was verified") && h.model.inspect(h.backing, j.fileSize).knownBytes == 0:
		return []int{1}
	}
	return []int{0}
}

// lacksRoomForTree recognises the refusal of a tree that does not fit into the small files of a
// history. The test cannot foresee it, as the size of the tree depends on the seed.
func lacksRoomForTree(said string) bool {
	return strings.Contains(said, "generation") && strings.Contains(said, "--mutations")
}
