package bench_test

import (
	"testing"

	"dedisbench/internal/testenv"
)

func TestMixedSizesHaveTheirSharesAndExactDuplicates(t *testing.T) {
	const flags = "--rw write --dist kernels --procs 2 --workers 3 --file-size 12m --keep --direct off "
	oneSize := specOf(t, "", flags+"--block-size 64k --dedup-unit 4k")
	runOK(t, oneSize)
	want := sharesIn(t, dataFiles(t, oneSize)...)
	for _, access := range []string{"sequential", "shuffled"} {
		spec := specOf(t, "", flags+"--block-size 4k/70:64k/30 --verify --access "+access)
		phase := runOK(t, spec).Phases[0]
		written := sharesIn(t, dataFiles(t, spec)...)
		written.WantNear(t, want, 1e-9)
		testenv.Near(t, "the share in another range", written.Misplaced(want), 0, 1e-9)
		wantReported(t, phase.Content, written)

		small := phase.Sizes[0]
		large := phase.Sizes[1]
		testenv.Equal(t, "the bytes", small.Ops*4*kiB+large.Ops*64*kiB, 24*miB)
		testenv.Equal(t, "the operations", small.Ops+large.Ops, phase.Write.Ops)
		testenv.Near(t, "the share of the large", 100*float64(large.Ops)/float64(phase.Write.Ops), 30, 1)
		testenv.Equal(t, "the slowest", max(small.Latency.Max, large.Latency.Max), phase.Write.Latency.Max)
	}
}

func TestMixedSizesWriteTheSameTwinAsOneSize(t *testing.T) {
	testenv.Long(t)
	var digests []testenv.Digest
	for _, flags := range []string{"--block-size 64k", "--block-size 4k/70:64k/30", "--block-size 8k:12k:128k --access shuffled"} {
		spec := specOf(t, "", "--rw write --twin images --file-size 4m --workers 2 --keep --direct off "+flags)
		runOK(t, spec)
		digests = append(digests, testenv.HashFiles(t, dataFiles(t, spec)...))
		testenv.Equal(t, flags, digests[len(digests)-1], digests[0])
	}
}

func TestMixedSizesAtARateDoJustTheOperationsThatAreDue(t *testing.T) {
	spec := specOf(t, "", "--engine null --read-pct 50 --discard-pct 10 --block-size 4k/75:1m/25 --access uniform --rate 4000 --duration 100ms --workers 2")
	phase := runOK(t, spec).Phases[0]
	testenv.Equal(t, "the operations that were due", phase.Load.Due, 400)
	if phase.Load.Unissued == 0 {
		testenv.Equal(t, "the kinds", [3]uint64{phase.Read.Ops, phase.Write.Ops, phase.Discard.Ops}, [3]uint64{200, 160, 40})
		testenv.Equal(t, "the bytes", phase.Read.Bytes+phase.Write.Bytes+phase.Discard.Bytes, 300*4*kiB+100*miB)
	}
}

func TestBadMixesAreRefused(t *testing.T) {
	for flags, want := range map[string]string{
		"--block-size 4k/70:64k/20":                    "add up to 90%",
		"--block-size 4k/50:4096/50":                   "4 KiB twice",
		"--block-size 4k/100:8k/0":                     "no share",
		"--block-size 4k:4097":                         "common divisor",
		"--block-size 4k:64k --dedup-unit 64k":         "not a multiple of --dedup-unit",
		"--block-size 4k:1m --file-size 512k":          "give at least 1 MiB",
		"--block-size 4k:8k --rw backup":               "one size",
		"--read-pct 70 --discard-pct 40":               "over 100",
		"--rw discard --discard-pct 5":                 "leave out one of them",
		"--discard-pct 5 --hold-ratio":                 "--hold-ratio cannot",
		"--rw delete --keep":                           "no data to keep",
		"--rw delete --engine null":                    "no files to delete",
		"--rw write --offset 1m":                       "is a directory",
		"--read-rate 5 --write-rate 5 --discard-pct 1": "no room",
	} {
		wantRefused(t, specOf(t, "", flags), want)
	}
}
