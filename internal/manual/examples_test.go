package manual

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"dedisbench/internal/testenv"
)

//nolint:gochecknoglobals // The flags of a test must exist before it starts.
var update = flag.Bool("update", false, "run the examples at their full size, and write their output into the pages")

// example is an "sh" block of a page. The package comment describes the notation.
type example struct {
	// source is the Markdown of the example, with its comment and its output.
	source   string
	commands string
	// shown is the output that the page shows, if showsOutput is set.
	shown       string
	showsOutput bool
	testFlags   string
	isSkipped   bool
	isMeasured  bool
}

func examplesOf(page string) []example {
	pattern := regexp.MustCompile("(?s)(?:<!-- ([^\n]*) -->\n)?```sh\n(.*?)```\n(\n```text\n(.*?)```\n)?")
	var examples []example
	for _, match := range pattern.FindAllStringSubmatch(page, -1) {
		comment := match[1]
		_, testFlags, _ := strings.Cut(comment, "test with: ")
		examples = append(examples, example{
			source:      match[0],
			commands:    match[2],
			shown:       match[4],
			showsOutput: match[3] != "",
			testFlags:   testFlags,
			isSkipped:   strings.HasPrefix(comment, "not run: "),
			isMeasured:  strings.HasPrefix(comment, "measured; "),
		})
	}
	return examples
}

func TestShownOutputIsWhatTheCommandsPrint(t *testing.T) {
	testenv.Long(t)
	testenv.NeedRoot(t)
	for _, program := range []string{"unshare", "mkfs.ext4", "zfs-fuse"} {
		testenv.NeedProgram(t, program)
	}
	if _, err := os.Stat("/dev/loop-control"); err != nil {
		testenv.Missing(t, "needs loop devices")
	}
	t.Parallel()
	programs := buildPrograms(t)
	for _, path := range pagePaths() {
		examples := slices.DeleteFunc(examplesOf(textOf(t, path)), func(e example) bool { return e.isSkipped })
		if !slices.ContainsFunc(examples, func(e example) bool { return e.showsOutput }) {
			continue
		}
		t.Run(filepath.Base(path), func(t *testing.T) {
			if *update {
				refreshPage(t, path, examples, runExamples(t, programs, examples))
				return
			}
			t.Parallel()
			checkPage(t, examples, runExamples(t, programs, examples))
		})
	}
}

// runExamples runs the examples in one shell in the sandbox, and returns the standard output of each.
func runExamples(t *testing.T, programs string, examples []example) []string {
	const separator = "next example"
	script := textOf(t, "testdata/sandbox.sh")
	for _, example := range examples {
		flags := example.testFlags
		if *update && !example.isMeasured {
			flags = ""
		}
		script += fmt.Sprintf("echo %s\ntest_flags=%q\n%s", separator, flags, example.commands)
	}

	// Output for the pages comes from a real disk. A check is faster in memory.
	disk := ""
	if *update {
		disk = t.TempDir()
	}
	var stderr strings.Builder
	shell := exec.CommandContext(t.Context(), "unshare", "--mount", "--pid", "--fork", "--mount-proc", "--kill-child",
		"bash", "-c", script)
	shell.Env = append(os.Environ(), "programs="+programs, "disk="+disk)
	shell.Stderr = &stderr
	stdout, err := shell.Output()
	if err != nil {
		t.Fatalf("a command failed: %v\n%s\n%s", err, stdout, &stderr)
	}
	return strings.Split(string(stdout), separator+"\n")[1:]
}

func checkPage(t *testing.T, examples []example, outputs []string) {
	for i, example := range examples {
		if !example.showsOutput {
			continue
		}
		ranAsShown := example.testFlags == ""
		if err := compareOutput(example.shown, outputs[i], ranAsShown); err != nil {
			t.Errorf("%s\n%v\n\nThe whole output was:\n%s", example.commands, err, outputs[i])
		}
	}
}

func refreshPage(t *testing.T, path string, examples []example, outputs []string) {
	page := textOf(t, path)
	for i, example := range examples {
		if !example.showsOutput || example.isMeasured {
			continue
		}
		tables, err := selectTables(example.shown, outputs[i])
		if err != nil {
			t.Fatalf("%s\n%v\n\nEmpty the block to start again from the whole output:\n%s", example.commands, err, outputs[i])
		}
		beforeOutput, _, _ := strings.Cut(example.source, "```text\n")
		refreshed := beforeOutput + "```text\n" + strings.Join(tables, "\n\n") + "\n```\n"
		page = strings.Replace(page, example.source, refreshed, 1)
	}
	testenv.Check(t, os.WriteFile(path, []byte(page), 0o644))
}
