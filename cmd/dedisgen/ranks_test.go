package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"reflect"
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
	dirsAgree := maps.Equal(files, testenv.ContentsOf(t, dir+"/split"))
	archivesAgree := maps.Equal(files, testenv.ContentsOf(t, joined))
	if !dirsAgree || !archivesAgree || len(files) < 20 {
		t.Errorf("the ranks made other files than the %d of one process", len(files))
	}
	again := testenv.StartUnderMPI(t, dir, 3, "tree create t.tree --dir split --rendezvous meet").WantExit(t, 1)
	testenv.WantText(t, again.Errors.String(), "is in the way")

	for path := range files {
		testenv.Check(t, os.Link(dir+"/one/"+path, dir+"/one/"+path+".link"))
	}
	const scan = "scan one split --chunk 4k,rabin:8k,file --json - -o "
	var single, split dedisgen.Result
	alone := testenv.StartMain(t, dir, scan+"single.dist").WantExit(t, 0)
	together := testenv.StartUnderMPI(t, dir, 3, scan+"split.dist --rendezvous meet").WantExit(t, 0)
	testenv.Check(t, json.Unmarshal(alone.Out.Bytes(), &single))
	testenv.Check(t, json.Unmarshal(together.Out.Bytes(), &split))
	for i := range single.Chunkers {
		single.Chunkers[i].Series = nil
		single.Chunkers[i].Domains = nil
	}
	countsAgree := single.Totals == split.Totals && reflect.DeepEqual(single.Chunkers, split.Chunkers)
	if !countsAgree || !reflect.DeepEqual(single.Inputs, split.Inputs) {
		t.Errorf("alone: %+v\nsplit: %+v", single, split)
	}
	if testenv.HashFiles(t, dir+"/single.dist") != testenv.HashFiles(t, dir+"/split.dist") {
		t.Error("the distributions differ")
	}
}
