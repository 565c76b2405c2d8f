package main

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"dedisbench/internal/testenv"
	"dedisbench/internal/testenv/faultfs"
	"dedisbench/report"
)

func textOf(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	testenv.Check(t, err)
	return string(text)
}

func TestOriginalsWriteRunGivesItsResultFiles(t *testing.T) {
	dir := testenv.WriteTree(t, map[string]string{"temp/.keep": "", "conf.ini": `
[execution]
distfile=conf/dist_kernels	
nprocs = 2 ; a remark
filesize=4
blocksize=8192
access_type=0
sync=3
seed=5
logging=1
integritycheck=3
[results]
tempfilespath=./temp/
general_results=out:0:0
dist_results=odist
access_results=acc
[structure]
cleantemp=0
keep_dbs=0`})
	p := testenv.StartMain(t, dir, "-p -w -s8 -fconf.ini --json -").WantExit(t, 0)
	testenv.WantText(t, p.Errors.String(), "built-in kernels stands in", "duplicates are exact")
	result := decode(t, p.Out.Bytes())
	files := dataFilesIn(dir + "/temp")
	if phase := result.Phases[0]; len(files) != 2 || phase.Write.Ops != 1024 || phase.Fsync.Ops != 1024 || !result.Target.Direct || result.Seed != 5 || result.Verify.AtEnd.Good != 1024 {
		t.Errorf("%v after %+v", files, result)
	}
	hashed := testenv.PopularityOf(testenv.HashBlocks(t, 8192, files...))
	if listed := testenv.ParsePopularity(t, textOf(t, dir+"/results/distribution/odist")); fmt.Sprint(listed) != fmt.Sprint(hashed) {
		t.Errorf("the files hold %v, and odist says %v", hashed, listed)
	}
	testenv.Near(t, "copies", hashed.Shares().Copies, 60.9, 0.2)
	for name, pattern := range map[string]string{
		"out":                           `^Process 0:\nTotal I/O operations 1024\nThroughput: [\d.]+ blocks/second\nLatency: [\d.]+ miliseconds\n$`,
		"logp1":                         `^(\d+ \d+\n){512}$`,
		"accesses/acc0":                 `^0 1\n(\d+ 1\n){510}511 1\n$`,
		"accesses/acc1cumul":            `\[1,5\[ 512\n$`,
		"latthr/outsnapthrwrite0":       `^\d{16} 0 0\n(\d{16} [\d.]+ \d+\n)+$`,
		"latthr/outsnaplatwrite0compat": `^0 [\d.]+ \d+\n`,
		"latthr/out0plot":               `plot './outsnapthrwrite0compat'`,
		"intgr_final_static_check":      `No integrity issues found`,
	} {
		if text := textOf(t, filepath.Join(dir, "results", name)); !regexp.MustCompile(pattern).MatchString(text) {
			t.Errorf("%s holds %.200q", name, text)
		}
	}
}

func TestOriginalsCommandLinesAndDefaults(t *testing.T) {
	for commandLine, want := range map[string]string{
		"-p -w -s1024":        "rw: write;amount: 1024MiB;procs: 4;target: .;file-size: 2048MiB;block-size: 4096;access: nurand;dist: personalfiles;direct: off;prefill: none;",
		"-n300 -r -t10":       "rw: read;rate: 300;duration: 600s;procs: 4;target: .;file-size: 2048MiB;block-size: 4096;access: nurand;dist: personalfiles;direct: off;prefill: blocks;",
		"-m -nr100 -nw50 -t8": "rw: mixed;read-rate: 100;write-rate: 50;duration: 480s;workers: 2;procs: 2;target: .;file-size: 2048MiB;block-size: 4096;access: nurand;dist: personalfiles;direct: off;prefill: blocks;",
	} {
		if got := strings.ReplaceAll(testenv.StartMain(t, t.TempDir(), "translate "+commandLine).WantExit(t, 0).Out.String(), "\n", ";"); got != "version: 1;"+want {
			t.Errorf("%s gives %s", commandLine, got)
		}
	}
}

// The flags after each command line only make it short.
func TestOriginalsCommandLinesRunWithItsPublishedINI(t *testing.T) {
	testenv.Long(t)
	ini := textOf(t, testenv.PublishedFile(t, "defconf.ini"))
	dir := testenv.WriteTree(t, map[string]string{"conf/defconf.ini": ini, "conf.ini": ini})
	phase := runWords(t, dir, "-p -w -s1024 -fconf.ini", 0).Phases[0]
	if s := phase.Settings; phase.Write.Bytes != 1<<30 || s.FileSize != 2<<30 || s.Access != "nurand" || s.Dist != "personalfiles" {
		t.Errorf("got %+v", phase)
	}
	read := runWords(t, dir, "-n300 -r -t0.01 --file-size 4m", 0).Phases[0]
	testenv.Near(t, "reads that were due", float64(read.Load.Due), 180, 0)
	testenv.WantText(t, textOf(t, dir+"/results/out"), "operations 262144\n", fmt.Sprintln("operations", read.Read.Ops))
	testenv.WantEntries(t, dir, "conf", "conf.ini", "results")
}

func TestOriginalsNominalLoadsHoldTheirRates(t *testing.T) {
	ops := func(o *report.Operations) uint64 { return cmp.Or(o, new(report.Operations)).Ops }
	for commandLine, want := range map[string][2]uint64{"-n300 -r -t10": {300, 0}, "-m -nr100 -nw50 -t8": {100, 50}, "-w -n 200 -t 1": {0, 200}} {
		phase := runWords(t, t.TempDir(), commandLine+" --file-size 1m --duration 1s", 0).Phases[0]
		// A busy machine may leave the last ones unissued.
		if got := [2]uint64{ops(phase.Read), ops(phase.Write)}; got[0] > want[0] || got[1] > want[1] || got[0]+got[1]+phase.Load.Unissued != want[0]+want[1] {
			t.Errorf("%s made %v reads and writes", commandLine, got)
		}
	}
}

func TestINIAndItsTranslationGiveTheSameBytesInAnyForm(t *testing.T) {
	digests := map[testenv.Digest]bool{}
	for _, text := range testenv.SavedForms("; caf\u00e9\n[Execution]\nNPROCS=1\nfilesize=1\nseed=9\naccess-type=1\npopulate=2\ndistfile=my dist\n[structural]\ncleantemp=no\n") {
		dir := testenv.WriteTree(t, map[string]string{"c.ini": text, "my dist": "0 5\n3 2\n"})
		testenv.StartMain(t, dir, "-p -w -s1 -fc.ini").WantExit(t, 0)
		digests[testenv.HashFiles(t, dataFilesIn(dir)...)] = true
		testenv.StartMain(t, dir, "clean").WantExit(t, 0)
		testenv.Check(t, os.WriteFile(dir+"/b.yaml", testenv.StartMain(t, dir, "translate -p -w -s1 -fc.ini").WantExit(t, 0).Out.Bytes(), 0o600))
		testenv.StartMain(t, dir, "run -c b.yaml").WantExit(t, 0)
		digests[testenv.HashFiles(t, dataFilesIn(dir)...)] = true
	}
	if len(digests) != 1 {
		t.Errorf("there are %d different files", len(digests))
	}
}

func TestOriginalsRawDeviceIsDividedAndGuarded(t *testing.T) {
	loop := testenv.NewLoop(t, 16<<20, 512)
	dir := testenv.WriteTree(t, map[string]string{"c.ini": "[execution]\nfilesize=8\naccess_type=0\nrawdevice=" + loop.Path})
	if result := runWords(t, dir, "-p -w -s8 -fc.ini", 0); result.Settings.FileSize != 2<<20 || testenv.PopularityOf(testenv.HashBlocks(t, 4096, loop.Path)).Shares().Blocks != 2048 {
		t.Errorf("got %+v", result.Settings)
	}
	before := testenv.HashFiles(t, loop.Path)
	testenv.StartMain(t, dir, "-p -w -s8 -fc.ini").WantRefusal(t, "--force")
	if testenv.HashFiles(t, loop.Path) != before {
		t.Error("a refused run wrote")
	}
}

func TestOriginalsMistakesAreRefused(t *testing.T) {
	for test, want := range map[[2]string]string{
		{"-p -w"}: "has no end", {"-w -s1"}: "either -p", {"-p -n5 -w -s1"}: "either -p", {"-p -w -r -s1"}: "one of -w", {"-p -w -s"}: "needs a value",
		{"-p -w -s0"}: "above zero", {"-p -w -q"}: "no option", {"-m -nr5 -t1"}: "both rates", {"-p -w -s1 -fabsent"}: "check the path",
		{"-p -w -s1", "nprocs=four"}: `nprocs is "four"`, {"-p -w -s1", "sync=4"}: "give 0 to 3", {"-p -w -s1", "rawdevise=/x"}: "no key of DEDISbench",
		{"-p -w -t1", "general_results=o:0:60"}: "takes all of -t", {"-p -w -s1", "dist_results=../x"}: "outside the folder", {"-p -w -s1", "distfile=nowhere"}: "no distribution",
	} {
		dir := testenv.WriteTree(t, map[string]string{"conf/defconf.ini": "[execution]\n" + test[1]})
		testenv.StartMain(t, dir, test[0]).WantRefusal(t, want)
		testenv.WantEntries(t, dir, "conf")
	}
}

func TestEveryCommandHasExamplesAndValuesComplete(t *testing.T) {
	testenv.WantExamples(t)
	for typed, want := range map[string]string{"--access=n": "nurand\n", "--dist=k": "kernels\n", "--eng": "--engine\t"} {
		testenv.WantText(t, testenv.StartMain(t, t.TempDir(), "__complete run "+typed).WantExit(t, 0).Out.String(), want)
	}
	testenv.Command(t, "bash", "-n", testenv.WriteFile(t, "script", testenv.StartMain(t, t.TempDir(), "completion bash").WantExit(t, 0).Out.String()))
	if result := runWords(t, t.TempDir(), "run --ENGINE Null --File_Size 1M --rw READ", 0); result.Phases[0].Read.Ops != 256 {
		t.Errorf("got %+v", result.Phases)
	}
}

func TestResultFilesTimeAWriteWithItsFsync(t *testing.T) {
	const pause = 20 * time.Millisecond
	target, _ := faultfs.Mount(t, faultfs.Faults{Fsync: func() syscall.Errno {
		time.Sleep(pause)
		return 0
	}})
	dir := testenv.WriteTree(t, map[string]string{"c.ini": "nprocs=1\nfilesize=1\nblocksize=65536\nsync=2\nlogging=1\ngeneral_results=out:0:0\ntempfilespath=" + target})
	phase := runWords(t, dir, "-p -w -s1 -fc.ini", 0).Phases[0]
	together := (phase.Write.Latency.Mean + phase.Fsync.Latency.Mean) / 1e6
	if together < pause.Seconds()*1e3 {
		t.Fatalf("a write and its fsync took %v ms", together)
	}
	_, summary, _ := strings.Cut(textOf(t, dir+"/results/out"), "Latency: ")
	testenv.Near(t, "the summary's ms", number(t, strings.Fields(summary)[0]), together, 0.001)
	testenv.Near(t, "the series' ms", number(t, strings.Fields(textOf(t, dir+"/results/latthr/outsnaplatwrite0compat"))[1]), together, 0.001)
	var micros float64
	for line := range strings.Lines(textOf(t, dir+"/results/logp0")) {
		micros += number(t, strings.Fields(line)[0])
	}
	testenv.Near(t, "the log's ms", micros/16/1e3, together, 0.002)
}

func TestResultFilesReplaceOnlyTheirOwnKind(t *testing.T) {
	for _, test := range []struct{ setting, path, text string }{
		{"dist_results=plot.sh", "results/distribution/plot.sh", "#!/bin/sh\ngnuplot\n"},
		{"dist_results=d", "results/distribution/dcumulplot", "set -e\nmake\n"},
		{"dist_results=d", "results/distribution/dcumul", "# my notes\n"},
		{"general_results=notes", "results/notes", "2026-01-01 bought disks\n"},
		{"general_results=o", "results/latthr/osnaplatwrite0", "1 2 3\n"},
		{"access_results=a", "results/accesses/a1", "5 apples\n"},
		{"logging=1", "results/logp1", "1 2\n"},
		{"integrity=1", "results/intgr_final_static_check", "Process of mine\n"},
		{"dist_results=d\ndistfile=results/distribution/d", "results/distribution/d", "0 5\n1 2\n"},
	} {
		files := map[string]string{"c.ini": "nprocs=2\nfilesize=1\n" + test.setting, test.path: test.text}
		dir := testenv.WriteTree(t, files)
		testenv.StartMain(t, dir, "-p -w -s1 -fc.ini").WantRefusal(t, test.path, "not overwritten")
		if !maps.Equal(testenv.ContentsOf(t, dir), files) {
			t.Errorf("%s changed the files", test.setting)
		}
	}
	dir := testenv.WriteTree(t, map[string]string{"c.ini": "nprocs=2\nfilesize=1\nlogging=1\nintegrity=3\ndist_results=d\naccess_results=a\ngeneral_results=out"})
	for range 2 {
		testenv.StartMain(t, dir, "-p -m -s1 -fc.ini").WantExit(t, 0)
	}
	testenv.StartMain(t, t.TempDir(), "-p -w -s1 -c1 -f1 -jout --json out").WantRefusal(t, "two outputs go to")
}

func TestOlderReleasesFlagsAreTaken(t *testing.T) {
	dir := testenv.WriteTree(t, map[string]string{"conf/defconf.ini": "rawdevice=disk", "c.ini": "nprocs=9\nfilesize=7", "16": "nprocs=3", "temp/.keep": ""})
	for commandLine, want := range map[string][]string{
		"-c4 -f64 -p -w -s8": {"procs: 4;target: .;file-size: 64MiB;"},
		"-p -w -s8 -c2 -b8192 -a1 -x3 -v7 -e -z -dtemp -gdist_archival": {
			"procs: 2;keep: true;target: temp;", "block-size: 8192;access: uniform;dist: archival;direct: on;fsync: 1;prefill: blocks;seed: 7;",
		},
		"-p -r -s8 -y":            {"prefill: none"},
		"-p -r -s8 -idisk -f8":    {"target: disk;file-size: 2097152;", "prefill: none"},
		"-p -w -s8 -fc.ini -c2":   {"procs: 2;target: .;file-size: 7MiB;"},
		"-p -w -s8 -fc.ini -f128": {"procs: 9;target: .;file-size: 128MiB;"},
		"-p -w -s8 -f16":          {"procs: 3;"},
	} {
		testenv.WantText(t, strings.ReplaceAll(testenv.StartMain(t, dir, "translate "+commandLine).WantExit(t, 0).Out.String(), "\n", ";"), want...)
	}
	for commandLine, want := range map[string]string{"-p -w -s1 -cfour": `-c is "four"`, "-p -w -s1 -e -y": "give one of them", "-c job.yaml": "dedisbench run -c job.yaml"} {
		testenv.StartMain(t, dir, commandLine).WantRefusal(t, want)
	}

	result := runWords(t, dir, "-c2 -f1 -p -w -s2 -a0 -dtemp -z -l -jsummary -owritten -kaccesses", 0)
	hashed := testenv.PopularityOf(testenv.HashBlocks(t, 4096, dataFilesIn(dir+"/temp")...))
	if listed := testenv.ParsePopularity(t, textOf(t, dir+"/written")); fmt.Sprint(listed) != fmt.Sprint(hashed) || result.Phases[0].Write.Ops != 512 {
		t.Errorf("the files hold %v, and the list says %v", hashed, listed)
	}
	testenv.WantText(t, textOf(t, dir+"/summary"), "Total I/O operations 512\n")
	for _, name := range []string{"result1", "accesses1"} {
		testenv.Near(t, "lines of "+name, float64(strings.Count(textOf(t, dir+"/"+name), "\n")), 256, 0)
	}
}
