package main

import (
	"testing"

	"dedisbench/internal/testenv"
)

func TestOriginalsScanReadsADevice(t *testing.T) {
	loop := testenv.NewLoop(t, 1<<20, 512)
	dir := t.TempDir()
	testenv.Poke(t, loop.Path, 0, testenv.Noise(1, 8192))
	testenv.StartMain(t, dir, "-d -p"+loop.Path+" -odist").WantExit(t, 0)
	testenv.WantFile(t, dir+"/dist4096", "0 2\n253 1\n")
}
