package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"dedisbench/internal/testenv"
)

func TestTreeCommandsFeedEachOther(t *testing.T) {
	dir := t.TempDir()
	run := func(commandLine string) string {
		return testenv.StartMain(t, dir, "tree "+commandLine).WantExit(t, 0).Out.String()
	}
	run("populate --size 20MiB --dup-pct 30 --entropy 4 --seed 1 -o 0")
	run("mutate 0 --model kernels --seed 1 -o 1")
	run("mutate 1 --model kernels --step 2 --seed 1 -o 2")
	twice, err := os.ReadFile(filepath.Join(dir, "2"))
	testenv.Check(t, err)
	if run("mutate 0 --model Kernels --steps 2 --seed 1 -o -") != string(twice) {
		t.Error("two steps at once give another tree")
	}
	testenv.WantText(t, run("learn 0 1 2 -o model"), "becomes new", "BEM")
	run("mutate 0 --model model -o e1")
	testenv.WantText(t, run("stats 0 1 --against 0 e1"), "error", "+0.00%", "in the second")
	testenv.WantText(t, run("stats 0 --json -"), `"dedup_ratio": 1.42`)
	run("create 0 --dir made")
	run("scan made --anonymise -o again")
	run("shape again -o shape")
	run("populate --size 1MiB --shape shape -o like")
	run("create 1 --since 0 --tar changes.tar")
	testenv.Check(t, os.WriteFile(filepath.Join(dir, "cut"), twice[:len(twice)/2], 0o600))

	for commandLine, want := range map[string]string{
		"create 0 --dir made":                 "is in the way",
		"create 0 --tar changes.tar":          "not overwritten",
		"create 0":                            "no output",
		"create 0 --dir x --tar y":            "conflicts",
		"create cut --dir x":                  "cut short",
		"create model --dir x":                "is a dedisbench model",
		"create 0 --dir missing/x":            "not a directory",
		"learn 0 1 -o x":                      "too few",
		"mutate 0 --model 1 -o x":             "is a dedisbench tree",
		"mutate 0 --model weekly -o x":        "kernels, centos",
		"mutate 0 --model home --step 0 -o x": "count from 1",
		"mutate 0 --model home -o model":      "not overwritten",
		"populate -o x":                       "--size is missing",
		"populate --size 1EiB -o x":           "memory",
		"scan 0 -o x":                         "not a directory",
		"stats 0 --against":                   "no tree",
		"grow":                                "unknown command",
	} {
		testenv.StartMain(t, dir, "tree "+commandLine).WantRefusal(t, want)
	}
	testenv.WantEntries(t, dir, "0", "1", "2", "again", "changes.tar", "cut", "e1", "like", "made", "model", "shape")
	small := testenv.Mount(t, "-t", "tmpfs", "-o", "size=1m", "tmpfs")
	testenv.StartMain(t, dir, "tree create 0 --tar "+small+"/x").WantRefusal(t, "too little free space")
	testenv.StartMain(t, dir, "tree create 0 --overcommit --tar "+small+"/x").WantExit(t, 1)
	testenv.WantEntries(t, small)
}

func TestCreateAdvisesNoFlagThatItLacks(t *testing.T) {
	dir := testenv.WriteTree(t, map[string]string{"mine.tar": "the user's"})
	p := testenv.StartMain(t, dir, "tree create "+testenv.Released("a.tree")+" --tar mine.tar")
	p.WantRefusal(t, "mine.tar exists", "choose another path")
	if strings.Contains(p.Errors.String(), "--force") {
		t.Errorf("it says %q", &p.Errors)
	}
}
