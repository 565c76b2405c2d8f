package scenarios

import (
	"cmp"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"dedisbench/bench"
	"dedisbench/internal/testenv"
	"dedisbench/internal/testenv/faultfs"
	"dedisbench/report"
)

// TestRandomHistories does runs, faults, damage, checks and clean-ups in a random order, and
// holds every verdict against a model of the bytes. HISTORY_TIME makes it go on for so long,
// and HISTORY_SEED gives the first history's seed.
func TestRandomHistories(t *testing.T) {
	testenv.Long(t)
	const histories, steps = 12, 15
	first := testenv.Must(strconv.ParseUint(cmp.Or(os.Getenv("HISTORY_SEED"), "1"), 10, 64))
	end := time.Now().Add(testenv.Must(time.ParseDuration(cmp.Or(os.Getenv("HISTORY_TIME"), "0s"))))
	program := testenv.Build(t, "dedisbench")
	seen := map[string]int{}
	for seed := first; seed < first+histories || time.Now().Before(end); seed++ {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			h := newHistory(t, program, seed, seen)
			for range steps {
				h.step()
			}
		})
	}
	for _, outcome := range slices.Sorted(maps.Keys(seen)) {
		t.Log(seen[outcome], outcome)
	}
}

// history is one directory, and what the test knows of it.
type history struct {
	*testing.T
	program string
	dice    *rand.Rand
	model   *byteModel
	// Commands run in home, on target. The test reaches the same files through backing.
	home    string
	target  string
	backing string
	// namedManifest is given to every command, unless it is "".
	namedManifest string
	// foreign holds the user's own files on the target, which must never change.
	foreign map[string]string
	// log is shown if the test fails.
	log []string
	// seen counts the outcomes of all histories.
	seen map[string]int

	// These describe what the last run left. manifest is "" if it left none.
	hasData           bool
	isManifestDamaged bool
	manifest          string
	fileSize          int64
	// isInexact follows a launcher's loss, after which more blocks are in doubt than the model knows.
	isInexact bool
}

func newHistory(t *testing.T, program string, seed uint64, seen map[string]int) *history {
	t.Helper()
	h := &history{
		T:       t,
		program: program,
		dice:    rand.New(rand.NewPCG(seed, 0)),
		model:   new(byteModel),
		home:    t.TempDir(),
		seen:    seen,
	}
	h.target, h.backing = faultfs.Mount(t, h.model.faults())
	if h.dice.IntN(3) == 0 {
		h.namedManifest = h.home + "/named"
	}
	h.foreign = map[string]string{
		"notes":                   "mine",
		"dedisbench-9.dat":        "mine too",
		"dedisbench.manifest.old": "dedisbench manifest 1\n",
	}
	for name, text := range h.foreign {
		testenv.Check(t, os.WriteFile(filepath.Join(h.backing, name), []byte(text), 0o600))
	}
	t.Cleanup(func() {
		if t.Failed() {
			t.Log(strings.Join(h.log, "\n"))
		}
	})
	return h
}

func (h *history) step() {
	roll := h.dice.IntN(10)
	switch {
	case !h.hasData:
		h.runAfresh()
		if h.hasData {
			h.check("verify")
		}
	case roll < 1:
		h.reread()
	case roll < 6 && h.manifest != "":
		h.tamper()
		h.check("verify")
		h.reread()
		h.tryToOverwrite()
	case roll < 2:
		h.tryToOverwrite()
	default:
		h.clean()
	}
	for name, text := range h.foreign {
		testenv.WantFile(h.T, filepath.Join(h.backing, name), text)
	}
	if h.Failed() {
		h.FailNow()
	}
}

func (h *history) reread() {
	blockSize := testenv.Pick(h.dice, "512", "4k", "32k")
	if h.fileSize > 1<<20 {
		blockSize = "1m"
	}
	access := testenv.Pick(h.dice, "sequential", "uniform")
	more := testenv.Pick(h.dice, "", " --repeat 2", " --keep")
	h.check("run --rw read --verify --probe none --block-size " + blockSize + " --access " + access + more)
}

func (h *history) tryToOverwrite() {
	// If the first file is lost and the manifest is a spare one, nothing is in the way of a run of one process.
	hasSpareManifest := h.manifest != h.namedManifest && filepath.Dir(h.manifest) == h.home
	if hasSpareManifest && !slices.Contains(h.ownFiles(), "dedisbench-0.dat") {
		return
	}
	h.wantUntouched(func() {
		p := h.start("run --rw write --file-size 64k", h.namedManifest)
		h.wantStatus("run over data", p, 2)
	})
}

// prepare returns a command on the target that has yet to start. It names the manifest unless
// that lies beside the files.
func (h *history) prepare(commandLine, manifest string) *testenv.Process {
	if manifest != "" && filepath.Dir(manifest) != h.backing {
		commandLine += " --manifest " + manifest
	}
	h.log = append(h.log, commandLine)
	p := testenv.NewProcess(h.T, h.program, h.home, strings.Fields(commandLine+" "+h.target)...)
	p.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	p.Env = append(p.Env, "TMPDIR="+h.home)
	return p
}

func (h *history) start(commandLine, manifest string) *testenv.Process {
	p := h.prepare(commandLine, manifest)
	testenv.Check(h.T, p.Start())
	return p
}

// wantStatus waits for a process, and returns its status.
func (h *history) wantStatus(what string, p *testenv.Process, allowed ...int) int {
	_ = p.Wait() // The status is checked below.
	status := p.ProcessState.ExitCode()
	said := p.Errors.String()
	h.log = append(h.log, fmt.Sprintf("  %d %s", status, said))
	h.seen[fmt.Sprint(what, ": status ", status)]++
	hasCrashed := strings.Contains(said, "panic") || strings.Contains(said, "fatal error")
	if hasCrashed || !slices.Contains(allowed, status) {
		h.Fatalf("%s: status %d, want one of %v", what, status, allowed)
	}
	return status
}

// wantUntouched requires that do changes no file on the target, and no manifest.
func (h *history) wantUntouched(do func()) {
	before := testenv.ContentsOf(h.T, h.backing)
	manifest, _ := os.ReadFile(h.manifest)
	do()
	after, _ := os.ReadFile(h.manifest)
	if string(after) != string(manifest) || !maps.Equal(testenv.ContentsOf(h.T, h.backing), before) {
		h.Fatal("a file has changed")
	}
}

// ownFiles returns the names on the target that are not the user's.
func (h *history) ownFiles() []string {
	var names []string
	for _, entry := range testenv.Must(os.ReadDir(h.backing)) {
		if h.foreign[entry.Name()] == "" {
			names = append(names, entry.Name())
		}
	}
	return names
}

// check runs a command that verifies, and requires the verdict that the bytes deserve.
func (h *history) check(commandLine string) {
	c := h.model.inspect(h.backing, h.fileSize)
	command := strings.Fields(commandLine)[0]
	what := "intact data"
	allowed := []int{0}
	switch {
	case h.manifest == "" || h.isManifestDamaged:
		what = "data without a manifest"
		allowed = []int{2}
	case c.isMissing || (c.isResized && command == "run"):
		what = "lost or resized files"
		allowed = []int{2}
	case c.knownBytes == 0:
		what = "unwritten data"
		allowed = []int{1, 2}
	case h.isInexact && c.isDamaged:
		what = "damaged data in doubt"
		allowed = []int{3, 1, 0}
	case h.isInexact:
		what = "intact data in doubt"
		allowed = []int{1, 0}
	case c.isDamaged:
		what = "damaged data"
		allowed = []int{3}
	}
	h.wantUntouched(func() {
		p := h.start(commandLine+" --json -", cmp.Or(h.manifest, h.namedManifest))
		status := h.wantStatus(command+" on "+what, p, allowed...)
		if status == 0 {
			h.wantAllChecked(testenv.Must(report.Parse(p.Out.String(), "the result")), c)
		}
	})
}

// wantAllChecked requires a success to account for every byte that was written.
func (h *history) wantAllChecked(result *report.Result, c condition) {
	end := result.Verify.AtEnd
	repeats := int64(max(1, result.Settings.Repeat))
	good := int64(end.Good) * result.Verify.BlockBytes / repeats
	inDoubt := int64(end.InDoubt) * result.Verify.BlockBytes / repeats
	coversKnownBytes := good > 0 && good <= c.knownBytes && good+inDoubt >= c.knownBytes
	callsDamageGood := c.isDamaged && good == c.knownBytes
	switch {
	case !h.isInexact && good != c.knownBytes:
		h.Fatalf("%d bytes were written, and %d verified", c.knownBytes, good)
	case !coversKnownBytes || callsDamageGood:
		h.Fatalf("of %+v, %d bytes are good and %d in doubt", c, good, inDoubt)
	case inDoubt > 0:
		testenv.WantText(h.T, fmt.Sprint(result.Warnings), "were not verified")
	}
}

// tamper changes the kept files behind the benchmark's back. Some changes do no harm.
func (h *history) tamper() {
	names := slices.Sorted(maps.Keys(h.model.files))
	name := testenv.Pick(h.dice, names...)
	other := testenv.Pick(h.dice, names...)
	path := filepath.Join(h.backing, name)
	data, _ := os.ReadFile(path)
	at := h.dice.IntN(len(data) + 1)
	how := testenv.Pick(h.dice, "flip", "flip", "zero", "copy", "replace", "cut", "grow", "lose", "lose",
		"manifest", "restore", "restore", "restore")
	h.log = append(h.log, fmt.Sprint(how, " ", name, " at ", at))
	switch how {
	case "flip":
		// The place may be just past the end, and nothing then changes.
		data = append(data, 0)
		data[at] ^= 1 << h.dice.IntN(8)
		data = data[:len(data)-1]
	case "zero":
		clear(data[at:min(len(data), at+4096)])
	case "copy":
		data, _ = os.ReadFile(filepath.Join(h.backing, other))
	case "replace":
		data = []byte(testenv.Noise(byte(at), len(data)))
	case "cut":
		data = data[:at]
	case "grow":
		data = append(data, "more"...)
	case "lose":
		// A lost first file is what a pool looks like that is not mounted.
		_ = os.Remove(filepath.Join(h.backing, testenv.Pick(h.dice, name, names[0])))
		return
	case "manifest":
		testenv.Poke(h.T, h.manifest, 30, "damage")
		h.isManifestDamaged = true
		return
	case "restore":
		data = make([]byte, h.fileSize)
		copy(data, h.model.files[name].data)
	}
	testenv.Check(h.T, os.WriteFile(path, data, 0o600))
}

// clean runs that command. It must remove all our files, but for those whose size has changed,
// which may now be the user's.
func (h *history) clean() {
	stays := map[string]string{}
	for name := range h.model.files {
		if data, _ := os.ReadFile(filepath.Join(h.backing, name)); len(data) > 0 && int64(len(data)) != h.fileSize {
			stays[name] = string(data)
		}
	}
	isAnyOurs := slices.ContainsFunc(h.ownFiles(), func(name string) bool { return stays[name] == "" })
	isNamed := h.manifest != "" && filepath.Dir(h.manifest) != h.backing
	allowed := []int{0}
	switch {
	case h.isManifestDamaged || (isNamed && !isAnyOurs):
		allowed = []int{2}
	case isNamed && h.model.inspect(h.backing, h.fileSize).isDamaged:
		allowed = []int{0, 2} // A named manifest must show that the files are its own.
	}
	before := testenv.ContentsOf(h.T, h.backing)
	wasRefused := h.wantStatus("clean", h.start("clean", h.manifest), allowed...) == 2
	if wasRefused {
		stays = before
	}
	maps.Copy(stays, h.foreign)
	hadManifest := os.Remove(h.manifest) == nil
	delete(stays, bench.ManifestName)
	if hadManifest != wasRefused || !maps.Equal(testenv.ContentsOf(h.T, h.backing), stays) {
		h.Fatalf("clean left %q, and the manifest: %v", h.ownFiles(), hadManifest)
	}
	for _, name := range h.ownFiles() {
		testenv.Check(h.T, os.Remove(filepath.Join(h.backing, name)))
	}
	h.hasData = false
}
