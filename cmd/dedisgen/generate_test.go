package main

import (
	"bytes"
	"compress/zlib"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"dedisbench/internal/testenv"
)

func TestProfileFeedsGenerate(t *testing.T) {
	dir := testenv.WriteTree(t, map[string]string{"data": testenv.Noise(1, 1<<16)})
	testenv.WantText(t, testenv.StartMain(t, dir, "profile data --chunk-size 4k -o p").WantExit(t, 0).Out.String(), "16 of 16 chunks", "lz4 on 4 KiB", "zstd-3", "zlib-6", "with dedup")
	const flags = "generate --size 4MiB --dup-pct 25 --mimic p --seed 1 -o "
	testenv.StartMain(t, dir, flags+"out").WantExit(t, 0)
	testenv.WantFile(t, filepath.Join(dir, "out"), testenv.StartMain(t, dir, flags+"-").WantExit(t, 0).Out.String())
	testenv.Near(t, "copies", testenv.PopularityOf(testenv.HashBlocks(t, 4096, filepath.Join(dir, "out"))).Shares().Copies, 25, 0)
	testenv.WantText(t, testenv.StartMain(t, dir, "generate --size 1k -o out --force").WantExit(t, 0).Errors.String(), "seed ")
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

func TestBadContentIsRefused(t *testing.T) {
	profile, err := os.ReadFile(filepath.Join(testenv.ModuleRoot(), "distributions", "profiles", "text.profile"))
	testenv.Check(t, err)
	dir := testenv.WriteTree(t, map[string]string{"cut": string(profile[:5000]), "newer": strings.Replace(string(profile), "profile 1", "profile 2", 1), "empty": ""})
	for flags, want := range map[string]string{
		"--compress 2 --entropy 4":   "--compress conflicts with --entropy",
		"--dist kernels --dup-pct 5": "conflicts",
		"--compress 0.5":             "give 1 to 50",
		"--compress NaN":             "not a number",
		"--entropy 8.1":              "up to 8",
		"--entropy 0":                "too low",
		"--mimic cut":                "cut is damaged",
		"--mimic newer":              "upgrade",
		"--mimic empty":              "not a dedisbench profile",
		"--mimic prose":              "binaries, source, text",
		"--dedup-unit 1":             "out of range",
		"--size 1EiB":                "too little free space",
		"-o cut":                     "--force",
	} {
		testenv.StartMain(t, dir, "generate --size 1MiB -o out "+flags).WantRefusal(t, want)
	}
	for commandLine, want := range map[string]string{
		"generate -o out": "--size is missing", "generate --size 1k": "no output", "profile empty -o out": "input is empty",
		"profile cut --chunk-size 1g": "out of range", "profile cut --full --samples 5": "conflicts",
	} {
		testenv.StartMain(t, dir, commandLine).WantRefusal(t, want)
	}
	testenv.WantEntries(t, dir, "cut", "empty", "newer")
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
			testenv.Check(t, errors.Join(err, w.Close()))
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
		if emulated.Out.String() != testenv.StartMain(t, t.TempDir(), commandLine).WantExit(t, 0).Out.String() {
			t.Errorf("%q gives other bytes", model)
		}
		if testenv.EmulatorIsFaulty(t) {
			testenv.WantText(t, emulated.Errors.String(), "wrong bytes with the code path avx2")
		}
	}
}
