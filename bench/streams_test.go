package bench_test

import (
	"fmt"
	"os"
	"testing"

	"dedisbench/bench"
	"dedisbench/internal/testenv"
	"dedisbench/ioengine"
)

func TestStreamsHaveTheirOwnFilesAndFigures(t *testing.T) {
	spec := specOf(t, `
streams:
  - {name: log, rw: write, fdatasync: 10, rate: 2000, amount: 400k, file-size: 1m, dup-pct: 0}
  - {name: readers, rw: read, access: uniform, block-size: 8k, procs: 2, file-size: 2m}
  - {name: copies, rw: write, access: shuffled, file-size: 1m, dup-pct: 50}
`, "--verify --keep --direct off --interval 10ms")
	result, log := runWithOperations(t, spec)
	phase := result.Phases[0]
	opsByProcess := map[string]int{}
	for _, op := range log {
		opsByProcess[fmt.Sprint(op.Process, op.Op)]++
	}
	testenv.Equal(t, "the operations", fmt.Sprint(opsByProcess), "map[0fsync:10 0write:100 1read:256 2read:256 3write:256]")
	testenv.Equal(t, "the streams' operations", [3]uint64{phase.Streams[0].Write.Ops, phase.Streams[1].Read.Ops, phase.Streams[2].Write.Ops}, [3]uint64{100, 512, 256})
	testenv.Equal(t, "the total", [2]uint64{phase.Write.Ops, phase.Read.Ops}, [2]uint64{356, 512})
	testenv.Equal(t, "only the log has a rate", phase.Streams[0].Load != nil && phase.Streams[1].Load == nil, true)
	var inSeries uint64
	for _, row := range phase.Intervals {
		inSeries += row.Write.Ops
	}
	testenv.Equal(t, "the writes in the time series", inSeries, 356)

	copies := testenv.WriteFile(t, "copies", string(testenv.Must(os.ReadFile(ioengine.DataFile(spec.Target, 3)))[:miB]))
	wantReported(t, phase.Streams[2].Content, sharesIn(t, copies))
	testenv.Poke(t, ioengine.DataFile(spec.Target, 3), 100, "\x00\x01\x02")
	verified := verifyKept(t, spec).Verify
	testenv.Equal(t, "the blocks that were checked", verified.AtEnd.Good+verified.AtEnd.Mismatched, 100+1024+256)
	testenv.WantText(t, fmt.Sprint(verified.Mismatches), "dedisbench-3.dat at byte 10", "flipped bits")
}

func TestWeightsShareARateOrKeepStreamsInProportion(t *testing.T) {
	const streams = "streams: [{rw: read, weight: 3}, {rw: write, block-size: 256k, weight: 1}]"
	paced := runOK(t, specOf(t, streams, "--engine null --rate 2000 --duration 50ms")).Phases[0].Streams
	testenv.Equal(t, "what was due", [2]uint64{paced[0].Load.Due, paced[1].Load.Due}, [2]uint64{75, 25})

	// The reads would be many times faster. However long the run takes, they may be only a little ahead.
	stress := runOK(t, specOf(t, streams, "--engine null --duration 100ms")).Phases[0]
	reads := float64(stress.Read.Ops)
	writes := float64(stress.Write.Ops)
	if reads > 3*writes*1.01+20 {
		t.Errorf("%v reads went with %v writes", reads, writes)
	}
}

func TestBadStreamsAreRefused(t *testing.T) {
	for yaml, want := range map[string]string{
		"streams: [{rw: read}, {rw: delete}]":         "stream 2 (delete): --rw delete takes the whole data set",
		"streams: [{weight: 1, rate: 5}]":             "leave out the weight",
		"streams: [{target: /elsewhere}]":             "not a target of the run",
		"streams: [{file-size: 4k, block-size: 8k}]":  "give at least 8 KiB",
		"streams: [{workers: 3000}, {workers: 3000}]": "workers in all streams",
		"steady: 1s\nstreams: [{}]":                   "use --warmup",
		"hold-ratio: true\nstreams: [{}]":             "each stream has its own",
	} {
		wantRefused(t, specOf(t, yaml, ""), want)
	}
}

func TestSeveralTargetsShareOneDataSet(t *testing.T) {
	a := t.TempDir()
	b := t.TempDir()
	wantRefused(t, specOf(t, "", "--rw write --procs 3 "+a+" "+b), "cannot be divided among 2 targets")
	wantRefused(t, specOf(t, "", "--rw write "+a+" "+a+"/."), "are the same")
	wantRefused(t, specOf(t, "", "--rw write "+a+" "+b+"/missing"), "does not exist")

	spec := specOf(t, "", "--rw write --procs 4 --file-size 2m --dup-pct 50 --keep --direct off "+a+" "+b)
	testenv.Equal(t, "the targets", len(runOK(t, spec).Targets), 2)
	last := ioengine.DataFile(b, 1)
	testenv.Near(t, "the copies", sharesIn(t, ioengine.DataFile(a, 0), ioengine.DataFile(a, 1), ioengine.DataFile(b, 0), last).Copies, 50, 0.1)
	testenv.Equal(t, "the blocks read again", runOK(t, specOf(t, "", "--rw read --verify "+a+" "+b)).Verify.Reads.Good, 2048)
	swapped := specOf(t, "", "--rw read --verify "+b+" "+a+" --manifest "+a+"/"+bench.ManifestName)
	_, err := bench.Run(t.Context(), swapped, bench.Observer{})
	testenv.WantError(t, err, b+" is given as target 1, and holds the data of target 2")
	testenv.Poke(t, last, 5000, "damage")
	testenv.WantText(t, verifyKept(t, spec).Error, last+" at byte 5000")

	_, err = bench.Leftovers(a)
	testenv.WantError(t, err, "data on 2 targets")
	other := specOf(t, "", "--rw write --procs 2 --file-size 2m --seed 8 --direct off --manifest "+t.TempDir()+"/m")
	runOK(t, other)
	_, err = bench.LeftoversOfAll(a, []string{other.Target}, "")
	testenv.WantError(t, err, "do not hold the data")
	testenv.Equal(t, "the leftovers", len(testenv.Must(bench.LeftoversOfAll(a, []string{b}, ""))), 5)
}

func TestEveryDeviceIsGuardedBeforeAnyIsWritten(t *testing.T) {
	blank := testenv.NewLoop(t, miB, 512)
	used := testenv.NewLoop(t, miB, 512)
	testenv.Poke(t, used.Image, 7000, "mine")
	wantRefused(t, specOf(t, "", "--rw write "+blank.Path+" "+used.Path), used.Path+" holds data")
	wantRefused(t, specOf(t, "", "--rw write "+blank.Path+" "+t.TempDir()), "of one kind")
	testenv.WantFile(t, blank.Image, string(make([]byte, miB)))

	yaml := "streams: [{rw: write, target: " + used.Path + "}]"
	runOK(t, specOf(t, yaml, "--force --verify "+blank.Path+" "+used.Path))
	testenv.WantFile(t, blank.Image, string(make([]byte, miB)))
}
