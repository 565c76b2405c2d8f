package main

import (
	"bytes"
	"compress/zlib"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"dedisbench/internal/testenv"
)

func TestMimickedDataHasTheAskedCopiesBySHA256(t *testing.T) {
	dir := testenv.WriteTree(t, map[string]string{"data": testenv.Noise(1, 1<<16)})
	testenv.StartMain(t, dir, "profile data --chunk-size 4k -o p").WantExit(t, 0)
	testenv.StartMain(t, dir, "generate --size 4MiB --dup-pct 25 --mimic p --seed 1 -o out").WantExit(t, 0)
	blocks := testenv.HashBlocks(t, 4096, filepath.Join(dir, "out"))
	testenv.Near(t, "copies", testenv.PopularityOf(blocks).Shares().Copies, 25, 0)
}

func TestInterruptedGenerateLeavesNothing(t *testing.T) {
	dir := t.TempDir()
	p := testenv.StartMain(t, dir, "generate --size 2GiB --mimic text -o out")
	testenv.Eventually(t, "it writes", func() bool {
		entries, _ := os.ReadDir(dir)
		if len(entries) == 0 {
			return false
		}
		info, err := entries[0].Info()
		return err == nil && info.Size() > 0
	})
	testenv.Check(t, p.Process.Signal(syscall.SIGINT))
	p.WantExit(t, 130)
	testenv.WantEntries(t, dir)
}

func TestEachFormOfADistributionGivesTheSameBytes(t *testing.T) {
	outputs := map[string]bool{}
	for _, form := range []string{"0 5000\n3 20\n", "Caf\u00e9 data\nduplicates;blocks\n\"3\";20,0\n\n0;4.000\n0;1000\n"} {
		for _, text := range testenv.SavedForms(form) {
			dist := testenv.WriteFile(t, "d", text)
			output := outputOf(t, t.TempDir(), "generate --size 1m --seed 7 -o - --dist "+dist)
			outputs[output] = true
		}
	}
	if len(outputs) != 1 || outputs[strings.Repeat("\x00", 1<<20)] {
		t.Errorf("there are %d different outputs", len(outputs))
	}
}

func TestZerosThatAScanAndAProfileBothCountAreSavedOnce(t *testing.T) {
	testenv.Long(t)
	var data string
	for i := range byte(100) {
		data += testenv.Noise(i, 32<<10) + strings.Repeat("\x00", 32<<10)
	}
	dir := testenv.WriteTree(t, map[string]string{"data": data})
	testenv.StartMain(t, dir, "scan data --chunk 32k -o dist").WantExit(t, 0)
	testenv.StartMain(t, dir, "profile data -o profile").WantExit(t, 0)
	for _, flags := range []string{"--dist dist --seed 1", "--dist dist --seed 2", "--dup-pct 0 --seed 1"} {
		made := testenv.StartMain(t, dir, "generate --size 16m --mimic profile -o - "+flags).WantExit(t, 0).Out.Bytes()
		var alone, deduplicated float64
		seen := map[string]bool{}
		for chunk := range slices.Chunk(made, 32<<10) {
			var packed bytes.Buffer
			w := zlib.NewWriter(&packed)
			_, err := w.Write(chunk)
			testenv.Check(t, err)
			testenv.Check(t, w.Close())
			alone += float64(packed.Len())
			if !seen[string(chunk)] {
				seen[string(chunk)] = true
				deduplicated += float64(packed.Len())
			}
		}
		testenv.Near(t, flags+": the ratio of compression", float64(len(made))/alone, 2, 0.06)
		testenv.Near(t, flags+": with deduplication", float64(len(made))/deduplicated, 2, 0.06)
	}
}

// QEMU 7.2 computes 256-bit AES wrongly. Later releases may not, and then there is no warning.
func TestEmulatedCPUMakesTheSameBytes(t *testing.T) {
	for _, model := range []string{"", "--entropy 3", "--mimic source"} {
		commandLine := "generate --size 256k --seed 1 -o - " + model
		emulated := testenv.StartEmulated(t, t.TempDir(), commandLine).WantExit(t, 0)
		if emulated.Out.String() != outputOf(t, t.TempDir(), commandLine) {
			t.Errorf("%q gives other bytes", model)
		}
		if testenv.EmulatorIsFaulty(t) {
			testenv.WantText(t, emulated.Errors.String(), "wrong bytes with the code path avx2")
		}
	}
}
