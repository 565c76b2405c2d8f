package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"reflect"
	"syscall"
	"testing"

	"dedisbench/dedisgen"
	"dedisbench/internal/testenv"
)

func TestSplitCreateAndScanEqualSingleOnes(t *testing.T) {
	testenv.Long(t)
	dir := t.TempDir()
	testenv.StartMain(t, dir, "tree populate --size 24m --dist kernels --seed 3 -o t.tree").WantExit(t, 0)
	testenv.StartMain(t, dir, "tree create t.tree --dir one").WantExit(t, 0)
	testenv.StartUnderMPI(t, dir, 3, "tree create t.tree --dir split --rendezvous meet").WantExit(t, 0)
	testenv.StartUnderMPI(t, dir, 3, "tree create t.tree --tar part --rendezvous meet").WantExit(t, 0)
	joined := t.TempDir()
	for rank := range 3 {
		testenv.Command(t, "tar", "--keep-old-files", "-C", joined, "-xf", fmt.Sprint(dir, "/part.", rank))
	}
	files := testenv.ContentsOf(t, dir+"/one")
	if !maps.Equal(files, testenv.ContentsOf(t, dir+"/split")) || !maps.Equal(files, testenv.ContentsOf(t, joined)) || len(files) < 20 {
		t.Errorf("the ranks made other files than the %d of one process", len(files))
	}
	testenv.WantText(t, testenv.StartUnderMPI(t, dir, 3, "tree create t.tree --dir split --rendezvous meet").WantExit(t, 1).Errors.String(), "is in the way")

	for path := range files {
		testenv.Check(t, os.Link(dir+"/one/"+path, dir+"/one/"+path+".link"))
	}
	const scan = "scan one split --chunk 4k,rabin:8k,file --json - -o "
	var single, split dedisgen.Result
	testenv.Check(t, json.Unmarshal(testenv.StartMain(t, dir, scan+"single.dist").WantExit(t, 0).Out.Bytes(), &single))
	testenv.Check(t, json.Unmarshal(testenv.StartUnderMPI(t, dir, 3, scan+"split.dist --rendezvous meet").WantExit(t, 0).Out.Bytes(), &split))
	for i := range single.Chunkers {
		single.Chunkers[i].Series = nil
		single.Chunkers[i].Domains = nil
	}
	if single.Totals != split.Totals || !reflect.DeepEqual(single.Chunkers, split.Chunkers) || !reflect.DeepEqual(single.Inputs, split.Inputs) {
		t.Errorf("alone: %+v\nsplit: %+v", single, split)
	}
	if testenv.HashFiles(t, dir+"/single.dist") != testenv.HashFiles(t, dir+"/split.dist") {
		t.Error("the distributions differ")
	}
}

func TestScanWithFewerFilesThanRanksOrAMissingRank(t *testing.T) {
	dir := testenv.WriteTree(t, map[string]string{"data/a": testenv.Noise(1, 8192), "empty/a": ""})
	start := func(flags string, ranks int) (all []*testenv.Process) {
		for rank := range ranks {
			all = append(all, testenv.StartMain(t, dir, fmt.Sprintf("scan --rendezvous meet --ranks 3 --rank %d -o out %s", rank, flags)))
		}
		return all
	}
	for _, p := range start("data", 3) {
		p.WantExit(t, 0)
	}
	testenv.WantFile(t, dir+"/out", "0 2\n")
	for _, p := range start("data --rank-timeout 2s", 2) {
		testenv.WantText(t, p.WantExit(t, 1).Errors.String(), "rank 2 did not come")
	}
	for path, want := range map[string]string{"absent": "check the path", "empty": "no data to count"} {
		for _, p := range start(path, 3) {
			p.WantRefusal(t, want)
		}
	}
}

func TestRankThatIsStuckInAReadIsNamed(t *testing.T) {
	dir := t.TempDir()
	testenv.Check(t, syscall.Mkfifo(dir+"/pipe", 0o600))
	silent, err := os.OpenFile(dir+"/pipe", os.O_RDWR, 0)
	testenv.Check(t, err)
	defer silent.Close()
	const commandLine = "scan pipe --rendezvous meet --rank-timeout 2s --ranks 2 --rank "
	for _, p := range []*testenv.Process{testenv.StartMain(t, dir, commandLine+"0"), testenv.StartMain(t, dir, commandLine+"1")} {
		testenv.WantText(t, p.WantExit(t, 1).Errors.String(), "has died or hangs")
	}
}
