package main

import (
	"strings"
	"testing"

	"dedisbench/internal/testenv"
)

func TestOriginalsScanDropsTailsAndNamesFilesBySize(t *testing.T) {
	a := testenv.Noise(1, 4096)
	b := testenv.Noise(2, 4096)
	dir := testenv.WriteTree(t, map[string]string{"data/x": a + b + a + "tail", "data/sub/y": a + b + "tail", "out/.keep": ""})
	for range 2 {
		testenv.StartMain(t, dir, "-f -pdata -oout/dist -b4096,8192 -zabsent -k").WantExit(t, 0)
	}
	testenv.WantFile(t, dir+"/out/dist4096", "1 1\n2 1\n")
	testenv.WantFile(t, dir+"/out/dist8192", "1 1\n")
	testenv.WantEntries(t, dir+"/out", ".keep", "dist4096", "dist4096cumul", "dist4096plot", "dist8192", "dist8192cumul", "dist8192plot")
	testenv.StartMain(t, dir, "-d -pdata -oout/dist").WantRefusal(t, "give -f for a folder")
	testenv.StartMain(t, dir, "-pdata").WantRefusal(t, "give -f")
}

func TestOriginalsScanReadsADevice(t *testing.T) {
	loop := testenv.NewLoop(t, 1<<20, 512)
	dir := t.TempDir()
	testenv.Poke(t, loop.Path, 0, testenv.Noise(1, 8192))
	testenv.StartMain(t, dir, "-d -p"+loop.Path+" -odist").WantExit(t, 0)
	testenv.WantFile(t, dir+"/dist4096", "0 2\n253 1\n")
}

func TestEachFormOfADistributionGivesTheSameBytes(t *testing.T) {
	outputs := map[string]bool{}
	for _, form := range []string{"0 5000\n3 20\n", "Caf\u00e9 data\nduplicates;blocks\n\"3\";20,0\n\n0;4.000\n0;1000\n"} {
		for _, text := range testenv.SavedForms(form) {
			outputs[testenv.StartMain(t, t.TempDir(), "generate --size 1m --seed 7 -o - --dist "+testenv.WriteFile(t, "d", text)).WantExit(t, 0).Out.String()] = true
		}
	}
	if len(outputs) != 1 || outputs[strings.Repeat("\x00", 1<<20)] {
		t.Errorf("there are %d different outputs", len(outputs))
	}
}

func TestEveryCommandHasExamples(t *testing.T) { testenv.WantExamples(t) }
