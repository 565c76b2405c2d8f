package main

import (
	"testing"

	"dedisbench/internal/testenv"
)

func TestMain(m *testing.M) { testenv.MainOrTests(m, main) }

// The scripts test what the commands print, which files they leave, and their exit status. The
// tests in Go need more: signals, mounts, devices, MPI, or a count of their own to judge by.
func TestScripts(t *testing.T) { testenv.RunScripts(t, "testdata/scripts") }

func TestEveryCommandHasExamples(t *testing.T) { testenv.WantExamples(t) }

// outputOf runs a command that must succeed, and returns its standard output.
func outputOf(t *testing.T, dir, commandLine string) string {
	t.Helper()
	return testenv.StartMain(t, dir, commandLine).WantExit(t, 0).Out.String()
}
