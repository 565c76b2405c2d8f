package main

import (
	"testing"

	"dedisbench/internal/testenv"
)

func TestMain(m *testing.M) { testenv.MainOrTests(m, main) }

// TestScripts runs the tests that only start commands and look at their output, files and exit
// status. The tests in Go are those that need signals, faults, devices, MPI or an outside judge.
//
// After an intended change of the output, UPDATE_SCRIPTS=1 writes it into the scripts.
func TestScripts(t *testing.T) { testenv.RunMainScripts(t, "testdata/scripts", "dedisbench") }

func TestEveryCommandHasExamples(t *testing.T) { testenv.WantExamples(t) }
