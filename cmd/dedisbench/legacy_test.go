package main

import (
	"fmt"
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
	phase := result.Phases[0]
	testenv.Equal(t, "files", len(files), 2)
	testenv.Equal(t, "writes", phase.Write.Ops, 1024)
	testenv.Equal(t, "fsyncs", phase.Fsync.Ops, 1024)
	testenv.Equal(t, "direct", result.Target.Direct, true)
	testenv.Equal(t, "the seed", result.Seed, 5)
	testenv.Equal(t, "good blocks", result.Verify.AtEnd.Good, 1024)
	hashed := testenv.PopularityOf(testenv.HashBlocks(t, 8192, files...))
	listed := testenv.ParsePopularity(t, textOf(t, dir+"/results/distribution/odist"))
	testenv.Equal(t, "the listed distribution", fmt.Sprint(listed), fmt.Sprint(hashed))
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

// The flags after each command line only make it short.
func TestOriginalsCommandLinesRunWithItsPublishedINI(t *testing.T) {
	testenv.Long(t)
	ini := textOf(t, testenv.PublishedFile(t, "defconf.ini"))
	dir := testenv.WriteTree(t, map[string]string{"conf/defconf.ini": ini, "conf.ini": ini})
	phase := resultIn(t, dir, 0, "-p -w -s1024 -fconf.ini").Phases[0]
	testenv.Equal(t, "bytes", phase.Write.Bytes, 1<<30)
	testenv.Equal(t, "the file size", phase.Settings.FileSize, 2<<30)
	testenv.Equal(t, "the access", phase.Settings.Access, "nurand")
	testenv.Equal(t, "the distribution", phase.Settings.Dist, "personalfiles")
	read := resultIn(t, dir, 0, "-n300 -r -t0.01 --file-size 4m").Phases[0]
	testenv.Near(t, "reads that were due", float64(read.Load.Due), 180, 0)
	testenv.WantText(t, textOf(t, dir+"/results/out"), "operations 262144\n", fmt.Sprintln("operations", read.Read.Ops))
	testenv.WantEntries(t, dir, "conf", "conf.ini", "results")
}

func TestOriginalsNominalLoadsHoldTheirRates(t *testing.T) {
	count := func(o *report.Operations) uint64 {
		if o == nil {
			return 0
		}
		return o.Ops
	}
	for commandLine, want := range map[string]struct{ reads, writes uint64 }{
		"-n300 -r -t10":       {reads: 300},
		"-m -nr100 -nw50 -t8": {reads: 100, writes: 50},
		"-w -n 200 -t 1":      {writes: 200},
	} {
		phase := resultOf(t, 0, commandLine+" --file-size 1m --duration 1s").Phases[0]
		reads := count(phase.Read)
		writes := count(phase.Write)
		if reads > want.reads || writes > want.writes {
			t.Errorf("%s made %d reads and %d writes", commandLine, reads, writes)
		}
		// A busy machine may leave the last ones unissued.
		testenv.Equal(t, "operations due in "+commandLine, reads+writes+phase.Load.Unissued, want.reads+want.writes)
	}
}

func TestINIAndItsTranslationGiveTheSameBytesInAnyForm(t *testing.T) {
	digests := map[testenv.Digest]bool{}
	const ini = "; caf\u00e9" + `
[Execution]
NPROCS=1
filesize=1
seed=9
access-type=1
populate=2
distfile=my dist
[structural]
cleantemp=no
`
	for _, text := range testenv.SavedForms(ini) {
		dir := testenv.WriteTree(t, map[string]string{"c.ini": text, "my dist": "0 5\n3 2\n"})
		testenv.StartMain(t, dir, "-p -w -s1 -fc.ini").WantExit(t, 0)
		digests[testenv.HashFiles(t, dataFilesIn(dir)...)] = true
		testenv.StartMain(t, dir, "clean").WantExit(t, 0)
		translation := testenv.StartMain(t, dir, "translate -p -w -s1 -fc.ini").WantExit(t, 0).Out.Bytes()
		testenv.Check(t, os.WriteFile(dir+"/b.yaml", translation, 0o600))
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
	result := resultIn(t, dir, 0, "-p -w -s8 -fc.ini")
	testenv.Equal(t, "the size of a region", result.Settings.FileSize, 2<<20)
	testenv.Equal(t, "blocks on the device", hashedShares(t, loop.Path).Blocks, 2048)
	before := testenv.HashFiles(t, loop.Path)
	testenv.StartMain(t, dir, "-p -w -s8 -fc.ini").WantRefusal(t, "--force")
	if testenv.HashFiles(t, loop.Path) != before {
		t.Error("a refused run wrote")
	}
}

func TestResultFilesTimeAWriteWithItsFsync(t *testing.T) {
	const pause = 20 * time.Millisecond
	target, _ := faultfs.Mount(t, faultfs.Faults{Fsync: func() syscall.Errno {
		time.Sleep(pause)
		return 0
	}})
	ini := "nprocs=1\nfilesize=1\nblocksize=65536\nsync=2\nlogging=1\ngeneral_results=out:0:0\ntempfilespath=" + target
	dir := testenv.WriteTree(t, map[string]string{"c.ini": ini})
	phase := resultIn(t, dir, 0, "-p -w -s1 -fc.ini").Phases[0]
	together := (phase.Write.Latency.Mean + phase.Fsync.Latency.Mean) / 1e6
	if together < pause.Seconds()*1e3 {
		t.Fatalf("a write and its fsync took %v ms", together)
	}
	_, summary, _ := strings.Cut(textOf(t, dir+"/results/out"), "Latency: ")
	testenv.Near(t, "the summary's ms", number(t, strings.Fields(summary)[0]), together, 0.001)
	series := textOf(t, dir+"/results/latthr/outsnaplatwrite0compat")
	testenv.Near(t, "the series' ms", number(t, strings.Fields(series)[1]), together, 0.001)
	var micros float64
	for line := range strings.Lines(textOf(t, dir+"/results/logp0")) {
		micros += number(t, strings.Fields(line)[0])
	}
	testenv.Near(t, "the log's ms", micros/16/1e3, together, 0.002)
}

func TestOlderReleasesFlagsNameTheResultFiles(t *testing.T) {
	dir := testenv.WriteTree(t, map[string]string{"conf/defconf.ini": "rawdevice=disk", "temp/.keep": ""})
	result := resultIn(t, dir, 0, "-c2 -f1 -p -w -s2 -a0 -dtemp -z -l -jsummary -owritten -kaccesses")
	hashed := testenv.PopularityOf(testenv.HashBlocks(t, 4096, dataFilesIn(dir+"/temp")...))
	listed := testenv.ParsePopularity(t, textOf(t, dir+"/written"))
	testenv.Equal(t, "the listed distribution", fmt.Sprint(listed), fmt.Sprint(hashed))
	testenv.Equal(t, "writes", result.Phases[0].Write.Ops, 512)
	testenv.WantText(t, textOf(t, dir+"/summary"), "Total I/O operations 512\n")
	for _, name := range []string{"result1", "accesses1"} {
		testenv.Near(t, "lines of "+name, float64(strings.Count(textOf(t, dir+"/"+name), "\n")), 256, 0)
	}
}
