// Package testenv gives tests what they need from the machine, and judges
// written data without using the code under test.
//
//   - Checks: [Check], [Equal], [Near], [WantText] and [WantError].
//   - Programs: [RunScripts] for tests that only run commands, and [StartMain] for the others.
//   - Storage: [NewLoop], [MountNew] and [NewZFSPool] make devices and file systems in temporary
//     files, and remove them when the test ends. Package faultfs makes one that misbehaves.
//   - Judges: [HashBlocks] and [PopularityOf] count duplicates, and [Judge] compresses.
//
// A test that needs something which the machine lacks is skipped, but fails in CI. See [Missing].
package testenv

import (
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

// Missing skips the test for the given reason. Under CI=true it fails instead,
// so that CI cannot pass by testing nothing.
func Missing(tb testing.TB, reason string) {
	tb.Helper()
	if os.Getenv("CI") == "true" {
		tb.Fatal(reason)
	}
	tb.Skip(reason)
}

// Long skips the test under -short, which the slow race detector runs with.
func Long(tb testing.TB) {
	tb.Helper()
	if testing.Short() {
		tb.Skip("takes several seconds")
	}
}

// NeedRoot calls Missing unless the test runs as root.
func NeedRoot(tb testing.TB) {
	tb.Helper()
	if os.Geteuid() != 0 {
		Missing(tb, "needs root")
	}
}

// NeedProgram returns the path of a program, or calls Missing.
func NeedProgram(tb testing.TB, name string) string {
	tb.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(tb, "needs the program "+name)
	}
	return path
}

// Command runs a program that must succeed, and returns its trimmed output.
func Command(tb testing.TB, name string, args ...string) string {
	tb.Helper()
	var stderr strings.Builder
	cmd := exec.Command(NeedProgram(tb, name), args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		tb.Fatalf("%s: %v\n%s%s", cmd, err, out, &stderr)
	}
	return strings.TrimSpace(string(out))
}

// ModuleRoot returns the folder that holds go.mod.
func ModuleRoot() string {
	_, thisFile, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(thisFile), "..", "..")
}

// PublishedFile returns the path of a file from the original DEDISbench's conf
// folder. Those files are not part of this project, so without them the test
// is skipped, in CI too.
func PublishedFile(tb testing.TB, name string) string {
	tb.Helper()
	return published(tb, "dedisbench", name)
}

// PublishedTrace is [PublishedFile] for a real block trace.
func PublishedTrace(tb testing.TB, name string) string {
	tb.Helper()
	return published(tb, "traces", name)
}

func published(tb testing.TB, folder, name string) string {
	tb.Helper()
	path := filepath.Join(ModuleRoot(), "..", "shared", "data", folder, name)
	if _, err := os.Stat(path); err != nil {
		tb.Skipf("needs the published file %s/%s", folder, name)
	}
	return path
}

// Failer is the part of testing.TB that property tests have too.
type Failer interface {
	Helper()
	Errorf(format string, args ...any)
}

// Near fails the test unless got is within tolerance of want.
func Near(t Failer, what string, got, want, tolerance float64) {
	t.Helper()
	isNear := math.Abs(got-want) <= tolerance // It is false for NaN.
	if !isNear {
		t.Errorf("%s is %.4f, want %.4f within %v", what, got, want, tolerance)
	}
}

// Equal fails the test unless got is want.
func Equal[Value comparable](t Failer, what string, got, want Value) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %+v, want %+v", what, got, want)
	}
}

// Check stops the test on an error.
func Check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// WantError fails the test unless err is one line that holds every part.
func WantError(tb testing.TB, err error, parts ...string) {
	tb.Helper()
	if err == nil {
		tb.Fatalf("no error, want one with %q", parts)
	}
	if strings.Contains(err.Error(), "\n") {
		tb.Errorf("error %q is not one line", err)
	}
	WantText(tb, err.Error(), parts...)
}

// WantText fails the test unless text holds every part.
func WantText(tb testing.TB, text string, parts ...string) {
	tb.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			tb.Errorf("want %q in:\n%s", part, text)
		}
	}
}

// Must is [Check] for use inside an expression. It panics on an error.
func Must[Value any](value Value, err error) Value {
	if err != nil {
		panic(err)
	}
	return value
}
