package main

import (
	"testing"

	"dedisbench/internal/testenv"
)

func TestArchiveThatDoesNotFitIsRefusedOrLeavesNothing(t *testing.T) {
	small := testenv.Mount(t, "-t", "tmpfs", "-o", "size=1m", "tmpfs")
	dir := t.TempDir()
	testenv.StartMain(t, dir, "tree populate --size 20MiB --dup-pct 30 --entropy 4 --seed 1 -o 0").WantExit(t, 0)
	testenv.StartMain(t, dir, "tree create 0 --tar "+small+"/x").WantRefusal(t, "too little free space")
	testenv.StartMain(t, dir, "tree create 0 --overcommit --tar "+small+"/x").WantExit(t, 1)
	testenv.WantEntries(t, small)
}
