package compat

import (
	"os"
	"testing"

	"dedisbench/internal/testenv"
)

func TestReleasedContentFormat2GivesTheSameBytes(t *testing.T) {
	testenv.Long(t)
	const generate = "generate --size 8m --seed 1 -o - "
	wantOutputsOfDedisgen(t, map[string]string{
		generate + "--twin ../v3/a.twin":            "b579de36fda7e1e297e5c30851d76047",
		generate + "--twin ../twin-v2/a.twin":       "4a89c8db15089cf5e3ed2e5650fc9a20",
		generate + "--compress 2.5 --dedup-ratio 3": "4f16edd2ff1c38b184a1ff7a786aac73",
		generate + "--zero-pct 20":                  "542bf73b13aa0c7ac0fb78556000a895",
	})
}

func TestReleasedWorkloadsOfContentFormat2WriteTheSameDataAndManifest(t *testing.T) {
	wantDataAndManifests(t, map[string]string{
		"07a3bf9283376eac70a7af244be695ee": "--rw write --twin ../v3/a.twin --procs 2 --workers 3 --block-size 6k --direct off",
		"18ba61b5b10a8adab9cd346894032d53": "--rw write --twin ../v3/a.twin --access shuffled --amount 1500k",
		"4cdfadac2c591a740bf01684b67ed868": "--rw mixed --twin ../v3/a.twin --hold-ratio --access nurand --workers 2",
		"9e816da9973d75aeb625fb62777eaf73": "--rw write --twin ../twin-v2/a.twin --procs 2 --block-size 64k --verify",
		"9259c197d4e30db32b0453730eaaf7f9": "--rw write --hold-ratio --access uniform --dup-pct 40 --zero-pct 10 --compress 3",
		"244568e5f0b0a9b8d4a22982be1c2faf": "--rw backup --prefill tree --procs 2 --workers 2",
	})
}

func TestReleasedDataOfATwinVerifies(t *testing.T) {
	dir := t.TempDir()
	testenv.Check(t, os.CopyFS(dir, os.DirFS(testenv.Released("../v3/kept"))))
	wantGoodBlocks(t, testenv.Build(t, "dedisbench"), dir, 16)
}
