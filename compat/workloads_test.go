package compat

import (
	"os"
	"testing"

	"dedisbench/internal/testenv"
)

func TestReleasedMixesStreamsAndTracesWriteTheSameDataAndManifest(t *testing.T) {
	wantDataAndManifests(t, map[string]string{
		"72fde141b9a01f7fae288718ecb6a623": "--rw write --block-size 4k/70:64k/30 --access shuffled --procs 2 --workers 2 --amount 3m",
		"274310c0ea4b4329a460b6de24864ff6": "--read-pct 30 --discard-pct 20 --block-size 8k:12k --access nurand --twin ../v3/a.twin",
		"df60fa839996496bfeb2b23acca10fd5": "--rw discard --access uniform --block-size 16k --dedup-unit 4k",
		"3935fd2d71057c5905ce48ab1574cee0": "-c ../v4/streams.yaml",
	})
}

func TestReleasedDataOnTwoTargetsVerifies(t *testing.T) {
	dir := t.TempDir()
	testenv.Check(t, os.CopyFS(dir, os.DirFS(testenv.Released("../v4"))))
	wantGoodBlocks(t, testenv.Build(t, "dedisbench"), dir+"/first "+dir+"/second", 48)
}
