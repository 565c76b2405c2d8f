package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"dedisbench/internal/testenv"
)

// The README's commands run in order, with other places and smaller sizes. CI runs those of Go.
func TestReadmesCommandsRun(t *testing.T) {
	testenv.Long(t)
	dir := testenv.WriteTree(t, map[string]string{"ext4/.keep": "", "zfs/.keep": ""})
	smaller := strings.NewReplacer("/mnt/", dir+"/", "/home", testenv.GoRoot(t, "src/sort"), "64GiB", "1MiB", "50GiB", "1MiB", "1m ", "200ms ", "p99=2ms", "p99=1s --duration 50ms")
	programs := map[string]string{"dedisbench": testenv.Build(t, "dedisbench"), "dedisgen": testenv.Build(t, "dedisgen")}
	lines := regexp.MustCompile(`(?m)^dedis(bench|gen) [a-z].*$`).FindAllString(textOf(t, filepath.Join(testenv.ModuleRoot(), "README.md")), -1)
	for _, line := range lines {
		words := strings.Fields(smaller.Replace(line))
		cmd := exec.Command(programs[words[0]], words[1:]...)
		cmd.Dir = dir
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Errorf("%s: %v\n%s", line, err, out)
		}
	}
	testenv.WantEntries(t, dir, "ext4", "ext4.json", "home.dist", "home.profile", "systems.html", "zfs", "zfs.json")
}

func TestReadmeOpensWithTwoCommandsThatNeedNoSetUp(t *testing.T) {
	_, commands, _ := strings.Cut(textOf(t, filepath.Join(testenv.ModuleRoot(), "README.md")), "```sh\n")
	commands, _, _ = strings.Cut(commands, "```")
	if commands != "go run ./cmd/dedisbench run\ngo test ./...\n" {
		t.Errorf("they are %q", commands)
	}
}

func TestLinksInTheManualLeadSomewhere(t *testing.T) {
	pages, _ := filepath.Glob(filepath.Join(testenv.ModuleRoot(), "docs", "*.md"))
	for _, page := range append(pages, filepath.Join(testenv.ModuleRoot(), "README.md")) {
		for _, link := range regexp.MustCompile(`\]\(([^:)#]*)(?:#([^)]*))?\)`).FindAllStringSubmatch(textOf(t, page), -1) {
			target := page
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(page), link[1])
			}
			text, err := os.ReadFile(target)
			headings := strings.NewReplacer(" ", "-", ".", "", ",", "", "/", "").Replace(strings.ToLower(string(text)))
			if err != nil || link[2] != "" && !strings.Contains(headings, "#-"+link[2]+"\n") {
				t.Errorf("%s links to %s", filepath.Base(page), link[0])
			}
		}
	}
}
