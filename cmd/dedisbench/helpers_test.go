package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"dedisbench/internal/testenv"
	"dedisbench/report"
)

// resultIn runs a command line in dir, requires its exit status, and returns its result. The
// further arguments may hold spaces.
func resultIn(t *testing.T, dir string, status int, commandLine string, more ...string) report.Result {
	t.Helper()
	args := strings.Fields(commandLine + " --json -")
	p := testenv.NewMain(t, dir, append(args, more...)...)
	testenv.Check(t, p.Start())
	return decode(t, p.WantExit(t, status).Out.Bytes())
}

// resultOf is resultIn for a new, empty folder.
func resultOf(t *testing.T, status int, commandLine string, more ...string) report.Result {
	t.Helper()
	return resultIn(t, t.TempDir(), status, commandLine, more...)
}

func decode(t *testing.T, document []byte) report.Result {
	t.Helper()
	var result report.Result
	testenv.Check(t, json.Unmarshal(document, &result))
	return result
}

func textOf(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	testenv.Check(t, err)
	return string(text)
}

func number(t *testing.T, text string) float64 {
	t.Helper()
	value, err := strconv.ParseFloat(text, 64)
	testenv.Check(t, err)
	return value
}

func dataFilesIn(dir string) []string {
	return testenv.Must(filepath.Glob(dir + "/dedisbench-*.dat"))
}

// hashedShares finds the duplicates among the 4 KiB blocks of files, without the code under test.
func hashedShares(t *testing.T, paths ...string) testenv.Shares {
	t.Helper()
	return testenv.PopularityOf(testenv.HashBlocks(t, 4096, paths...)).Shares()
}

// allocatedBytes returns how much of a sparse file has been written, or 0 if there is no such file.
func allocatedBytes(path string) int64 {
	var stat syscall.Stat_t
	if syscall.Stat(path, &stat) != nil {
		return 0
	}
	return stat.Blocks * 512
}

// waitForFile waits until a path exists. what says what that shows.
func waitForFile(t *testing.T, what, path string) {
	t.Helper()
	testenv.Eventually(t, what, func() bool {
		_, err := os.Stat(path)
		return err == nil
	})
}
