package report_test

import (
	"strings"
	"testing"
	"time"

	"dedisbench/internal/testenv"
	"dedisbench/report"
)

func TestTextShowsFiguresAndLeavesOutWhatWasNotMeasured(t *testing.T) {
	latency := &report.Latency{P50: 40_500, P99: 1_200_000, P999: 2e9, Max: 3e9}
	settings := report.PhaseSettings{BlockSize: 4096, Dist: "mine"}
	result := report.Result{
		Status: report.Failed, Seed: 7,
		Target:   &report.Target{Path: "/mnt/a\x1b[2J", Kind: "directory", FileSystem: "ext4", Direct: true},
		Settings: report.Settings{Engine: "psync", Procs: 2, FileSize: 1 << 30},
		Phases: []report.Phase{
			{
				Name: "fill", Settings: settings, Seconds: 2, FlushSeconds: 0.25,
				Write: &report.Operations{Ops: 51200, IOPS: 25600, BytesPerSecond: 100 << 20, Latency: latency},
				Content: &report.Content{
					Blocks: 51200, DedupRatio: 1.428, MisplacedPct: 0.01,
					Shares: report.Shares{UniquePct: 50.01, DistinctPct: 20, CopiesPct: 29.99},
					Asked:  report.Shares{UniquePct: 50, DistinctPct: 20, CopiesPct: 30},
				},
			},
			{Name: "broken", Settings: settings, Seconds: 0.001, Read: &report.Operations{Errors: 1}},
		},
	}
	const want = `target  /mnt/a\x1b[2J (ext4), direct I/O, psync
data    2 x 1 GiB, seed 7
status  failed: these figures are partial
errors  1 in the reads of broken

phase   op      size    IOPS  MiB/s      p50      p99   p99.9     max     time   flush
fill    write  4 KiB  25,600    100  40.5 us  1.20 ms  2.00 s  3.00 s   2.00 s  250 ms
broken  read       -       -      -        -        -       -       -  1.00 ms       -

duplicates written  blocks  unique  distinct  copies  wrong range  dedup ratio
asked: mine                 50.00%    20.00%  30.00%
fill                51,200  50.01%    20.00%  29.99%        0.01%         1.43
`
	var got strings.Builder
	testenv.Check(t, result.WriteText(&got))
	if got.String() != want {
		t.Errorf("got:\n%s\nwant:\n%s", &got, want)
	}
}

func TestProgressLine(t *testing.T) {
	for want, progress := range map[string]report.Progress{
		"write   25%  1,280 op/s  5.00 MiB/s  ETA 1m0s": {Step: "write", Elapsed: 20 * time.Second, Done: 0.25, Ops: 25600, Bytes: 100 << 20},
		"write    0%":                       {Step: "write"},
		"write  100%  1.00 MiB/s  flushing": {Step: "write", Elapsed: time.Second, Done: 1, Bytes: 1 << 20, Waiting: "flushing"},
	} {
		if got := progress.String(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
