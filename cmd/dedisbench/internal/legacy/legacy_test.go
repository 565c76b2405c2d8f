package legacy

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"gopkg.in/yaml.v3"

	settings "dedisbench/bench/config"
	"dedisbench/internal/testenv"
	"dedisbench/report"
)

func FuzzINI(f *testing.F) {
	f.Add("[execution]\nnprocs=2 ; remark\nfilesize=64\nblocksize=4k\naccess_type=1\nsync=3\nseed=5\nintegritycheck=3\ndistfile=dist_kernels\n")
	f.Add("[results]\ntempfilespath=temp\ngeneral_results=out:5:5\ndist_results=d\nlogging=on\n[structural]\ncleantemp=0\nrawdevice=disk\n")
	f.Fuzz(func(t *testing.T, text string) {
		// Settings name files to read, which must stay within the empty folder.
		if strings.ContainsAny(text, "/~") {
			t.Skip()
		}
		t.Chdir(t.TempDir())
		testenv.Check(t, os.WriteFile("c.ini", []byte(text), 0o600))
		job, err := Translate([]string{"-p", "-m", "-t1", "-fc.ini"})
		if err != nil {
			return
		}
		translated, err := job.YAML()
		testenv.Check(t, err)
		// No value may turn into a key, or into another value.
		var back yaml.Node
		testenv.Check(t, yaml.Unmarshal([]byte(translated), &back))
		// The first key and value are the version.
		nodes := back.Content[0].Content[2:]
		if len(nodes) != len(job.settings) {
			t.Fatalf("%d settings became:\n%s", len(job.settings)/2, translated)
		}
		for i, node := range nodes {
			if node.Value != job.settings[i].Value {
				t.Fatalf("%q became %q", job.settings[i].Value, node.Value)
			}
		}
		_, _ = settings.Parse(translated, "translated", nil)
	})
}

func TestEachWriteIsJoinedWithItsOwnFsync(t *testing.T) {
	op := func(worker int, name string, latency time.Duration) report.Operation {
		return report.Operation{Worker: worker, Op: name, Latency: latency}
	}
	var joiner fsyncJoiner
	var entries []logEntry
	for _, batch := range [][]report.Operation{
		{op(0, "write", 1), op(1, "write", 2), op(1, "fsync", 20), op(1, "read", 3)},
		{op(0, "fsync", 10), op(0, "write", 4), op(0, "write", 5)},
	} {
		entries = append(entries, joiner.add(time.Now(), batch)...)
	}
	entries = append(entries, joiner.drain()...)
	var latencies []int64
	for _, entry := range entries {
		latencies = append(latencies, entry.latency.Nanoseconds())
	}
	testenv.WantText(t, fmt.Sprint(latencies), "[22 3 11 4 5]")
}
