package manual

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"dedisbench/internal/testenv"
)

func readmePath() string { return filepath.Join(testenv.ModuleRoot(), "README.md") }

// pagePaths returns the README and every page under docs.
func pagePaths() []string {
	pages := testenv.Must(filepath.Glob(filepath.Join(testenv.ModuleRoot(), "docs", "*.md")))
	return append(pages, readmePath())
}

func textOf(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	testenv.Check(t, err)
	return string(text)
}

// buildPrograms returns a folder that holds dedisbench and dedisgen.
func buildPrograms(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	testenv.Command(t, "go", "build", "-o", dir, "dedisbench/cmd/...")
	return dir
}

// Unlike the test of the shown output, this one needs neither root nor ZFS. The README's commands
// run in order, in temporary folders and with smaller sizes. CI runs those that start with "go".
func TestReadmesCommandsRunAndLeaveOnlyTheirResults(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	programs := buildPrograms(t)
	dir := testenv.WriteTree(t, map[string]string{
		"ext4/.keep":    "",
		"tank/.keep":    "",
		"zfs/.keep":     "",
		"job.fio":       "[job]\nrw=write\nbs=128k\nsize=1m\n",
		"mail.blkparse": "0 1 p 8 8 W 8 0 0123456789abcdef0123456789abcdef\n",
	})
	smaller := strings.NewReplacer(
		"/mnt/", dir+"/",
		"/home", testenv.GoRoot(t, "src/sort"),
		"64MiB", "1MiB",
		"1GiB", "1MiB",
		"8GiB", "1MiB",
		"50GiB", "1MiB",
		".blkparse.gz", ".blkparse",
		"1m ", "200ms ",
		"p99=2ms", "p99=1s --duration 50ms",
	)
	commandLine := regexp.MustCompile(`(?m)^dedis(bench|gen) [a-z].*$`)
	var commands string
	for _, example := range examplesOf(textOf(t, readmePath())) {
		commands += example.commands
	}
	for _, line := range commandLine.FindAllString(commands, -1) {
		words := strings.Fields(smaller.Replace(line))
		cmd := exec.Command(filepath.Join(programs, words[0]), words[1:]...)
		cmd.Dir = dir
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Errorf("%s: %v\n%s", line, err, out)
		}
	}
	testenv.WantEntries(t, dir, "ext4", "ext4.json", "home.twin", "job.fio", "mail.blkparse", "systems.html", "tank", "zfs", "zfs.json")
}

func TestReadmeOpensWithTwoCommandsThatNeedNoSetUp(t *testing.T) {
	commands := examplesOf(textOf(t, readmePath()))[0].commands
	if commands != "go run ./cmd/dedisbench run\ngo test ./...\n" {
		t.Errorf("they are %q", commands)
	}
}

func TestLinksInTheManualLeadSomewhere(t *testing.T) {
	localLink := regexp.MustCompile(`\]\(([^:)#]*)(?:#([^)]*))?\)`)
	asAnchors := strings.NewReplacer(" ", "-", ".", "", ",", "", "/", "")
	for _, page := range pagePaths() {
		for _, link := range localLink.FindAllStringSubmatch(textOf(t, page), -1) {
			file := link[1]
			anchor := link[2]
			target := page
			if file != "" {
				target = filepath.Join(filepath.Dir(page), file)
			}
			text, err := os.ReadFile(target)
			anchors := asAnchors.Replace(strings.ToLower(string(text)))
			lacksHeading := anchor != "" && !strings.Contains(anchors, "#-"+anchor+"\n")
			if err != nil || lacksHeading {
				t.Errorf("%s links to %s", filepath.Base(page), link[0])
			}
		}
	}
}
