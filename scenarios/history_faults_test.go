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
	if h.dice.IntN(60) == 0 && j.ranks == 1 {
		return hungWrite
	}
	if j.ranks > 1 {
		return testenv.Pick(h.dice, noFault, failedWrite, droppedWrite, interruption)
	}
	return testenv.Pick(h.dice, noFault, noFault, noFault, failedWrite, droppedWrite, droppedWrite, interruption, interruption, killedLauncher, killedCoordinator)
}

// strike returns what the fault does to a process's write. A hung one waits for ended.
func (h *history) strike(f fault, p *testenv.Process, started, ended <-chan struct{}) func(file string) sectorState {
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
		case noFault:
		}
		return written
	}
}

// killWriterOf finds the launcher by its arguments, which end in the number of its file.
func killWriterOf(p *testenv.Process, file string) {
	number := strings.TrimSuffix(strings.TrimPrefix(file, "dedisbench-"), ".dat")
	for _, pid := range p.Launchers() {
		if arguments, _ := os.ReadFile(fmt.Sprintf("/proc/%d/cmdline", pid)); strings.HasSuffix(string(arguments), "launcher\x00"+number+"\x00") {
			_ = syscall.Kill(pid, syscall.SIGKILL)
		}
	}
}

func (h *history) runAfresh() {
	j := drawJob(h.dice, h.namedManifest != "")
	f := h.drawFault(j)
	if f == hungWrite {
		j.settings = "stall-timeout: 2s\n" + j.settings
	}
	testenv.Check(h.T, os.WriteFile(h.home+"/job.yaml", []byte(j.settings), 0o600))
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
	h.model.reset(1+h.dice.IntN(testenv.Pick(h.dice, 3, 20, 200)), h.strike(f, ranks[len(ranks)-1], started, ended))
	for _, p := range ranks {
		testenv.Check(h.T, p.Start())
	}
	close(started)
	for _, p := range ranks {
		_ = p.Wait() // wantStatus tells.
	}
	close(ended)
	testenv.Eventually(h.T, "the launchers are gone", func() bool { return len(ranks[0].Launchers()) == 0 })
	h.judgeRun(j, f, ranks)
}

func (h *history) judgeRun(j job, f fault, ranks []*testenv.Process) {
	h.model.Lock()
	if !h.model.hasFired {
		f = noFault
	}
	h.model.Unlock()
	allowed := h.statusesAfter(j, f, ranks[0].Errors.String())
	status := h.wantStatus("run with "+string(f), ranks[0], allowed...)
	for _, p := range ranks[1:] {
		h.wantStatus("further rank", p, status)
	}

	// A run that could not clean up leaves its files, whatever it was asked.
	isCutOff := f == killedCoordinator || f == hungWrite
	mustStay := status == 3 || j.keeps && !lacksRoomForTree(ranks[0].Errors.String())
	h.fileSize = j.fileSize
	h.isInexact = f == killedLauncher || f == hungWrite
	h.isManifestDamaged = false
	h.hasData = mustStay || isCutOff
	h.manifest = ""
	if mustStay && f != killedCoordinator {
		h.manifest = cmp.Or(h.namedManifest, h.backing+"/dedisbench.manifest")
	}
	if spare, _ := filepath.Glob(h.home + "/dedisbench-*.manifest"); f == hungWrite && len(spare) > 0 {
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

// lacksRoomForTree knows the refusal of a tree that does not fit so small a file. Each seed
// has another tree.
func lacksRoomForTree(said string) bool {
	return strings.Contains(said, "generation") && strings.Contains(said, "--mutations")
}
