package bench_test

import (
	"bytes"
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"dedisbench/bench"
	"dedisbench/internal/testenv"
	"dedisbench/ioengine"
	"dedisbench/report"
)

func allocatedBytes(t *testing.T, path string) int64 {
	t.Helper()
	var stat unix.Stat_t
	testenv.Check(t, unix.Stat(path, &stat))
	return stat.Blocks * 512
}

// distinctBytes returns the size of the different blocks in a file, without its zeros.
func distinctBytes(t *testing.T, path string) int64 {
	t.Helper()
	seen := map[string]bool{}
	for block := range slices.Chunk(testenv.Must(os.ReadFile(path)), 4*kiB) {
		seen[string(block)] = true
	}
	delete(seen, string(make([]byte, 4*kiB)))
	return int64(len(seen)) * 4 * kiB
}

func TestDiscardsPunchHolesAndReportWhatTheyFreed(t *testing.T) {
	const content = " --file-size 4m --dup-pct 50 --block-size 16k --dedup-unit 4k --keep --verify --prefill blocks --direct off "
	dir := testenv.Mount(t, "-t", "tmpfs", "tmpfs")
	full := specOf(t, "", "--rw read"+content)
	runOK(t, full)
	spec := specOf(t, "", "--rw discard --access shuffled --amount 3m"+content+dir)
	result, log := runWithOperations(t, spec)

	file := dataFiles(t, spec)[0]
	want := testenv.Must(os.ReadFile(dataFiles(t, full)[0]))
	stale := slices.Clone(want[log[0].Offset:][:4*kiB])
	for _, op := range log {
		clear(want[op.Offset:][:16*kiB])
	}
	testenv.WantFile(t, file, string(want))
	phase := result.Phases[0]
	freed := phase.Reclaimed
	testenv.Equal(t, "the discards", phase.Discard.Ops, 3*miB/(16*kiB))
	testenv.Equal(t, "the logical bytes", *freed.LogicalBytes, 3*miB)
	testenv.Equal(t, "the reclaimed bytes", *freed.PhysicalBytes, 4*miB-allocatedBytes(t, file))
	testenv.Equal(t, "what the data allowed", *freed.AllowedBytes, distinctBytes(t, dataFiles(t, full)[0])-distinctBytes(t, file))

	testenv.Poke(t, file, log[0].Offset, string(stale))
	mismatches := verifyKept(t, spec).Verify.Mismatches
	if len(mismatches) != 1 || mismatches[0].Kind != "stale" || mismatches[0].BlockOffset != log[0].Offset {
		t.Errorf("old data in a hole gave %v", mismatches)
	}
}

func TestDiscardsOnAPartOfADevicePassItsGuardsAndMayHoldAnything(t *testing.T) {
	loop := testenv.NewLoop(t, 8*miB, 4096)
	testenv.Poke(t, loop.Image, 0, "mine")
	testenv.Poke(t, loop.Image, 6*miB, "mine too")
	flags := "--rw discard --amount 1m --offset 2m --file-size 2m --procs 2 " + loop.Path
	wantRefused(t, specOf(t, "", flags+" --prefill none"), "holds data at byte 0")
	wantRefused(t, specOf(t, "", flags+" --force --block-size 512 --direct off"), "whole sectors of 4096")
	wantRefused(t, specOf(t, "", flags+" --force --offset 512"), "misaligned")
	wantRefused(t, specOf(t, "", flags+" --force --offset 5m"), "follow --offset")
	wantRefused(t, specOf(t, "", flags+" --force --rw delete"), "use --rw discard")

	spec := specOf(t, "", flags+" --force --prefill blocks --verify --engine libaio --iodepth 4 --manifest "+t.TempDir()+"/m")
	atEnd := runOK(t, spec).Verify.AtEnd
	testenv.Equal(t, "the good and the discarded", [2]uint64{atEnd.Good, atEnd.Discarded}, [2]uint64{768, 256})
	image := testenv.Must(os.ReadFile(loop.Image))
	outside := strings.ReplaceAll(string(image[:2*miB])+string(image[6*miB:]), "\x00", "")
	testenv.Equal(t, "what lies outside the part", outside, "minemine too")
	testenv.Equal(t, "the zeros in the second region", bytes.Count(image[4*miB:][:512*kiB], []byte{0}), 512*kiB)

	testenv.Poke(t, loop.Image, 4*miB, "anything")
	testenv.Poke(t, loop.Image, 5*miB, "damage")
	mismatches := verifyKept(t, spec).Verify.Mismatches
	if len(mismatches) != 1 || mismatches[0].BlockOffset != 5*miB {
		t.Errorf("found %v, want only the block at 5 MiB", mismatches)
	}
}

func TestTargetThatCannotDiscardIsRefused(t *testing.T) {
	wantRefused(t, specOf(t, "", "--discard-pct 1 --file-size 1m "+testenv.Mount(t, "-t", "ramfs", "ramfs")), "cannot")
}

func TestDeletionFreesTheDataAndLeavesRoomForTheNextPhase(t *testing.T) {
	spec := specOf(t, "phases: [{rw: write}, {rw: delete}, {rw: write, amount: 1m}]",
		"--procs 2 --file-size 2m --dup-pct 25 --verify --keep --direct off "+testenv.Mount(t, "-t", "tmpfs", "tmpfs"))
	result := runOK(t, spec)
	deletion := result.Phases[1]
	testenv.Equal(t, "the files and their bytes", [2]uint64{deletion.Delete.Ops, deletion.Delete.Bytes}, [2]uint64{2, 4 * miB})
	testenv.Equal(t, "the reclaimed bytes", *deletion.Reclaimed.PhysicalBytes, 4*miB)
	testenv.Equal(t, "what the data allowed", *deletion.Reclaimed.AllowedBytes, 3*miB)
	testenv.Equal(t, "the space came back after the removal", deletion.Reclaimed.ReturnSeconds >= deletion.Seconds, true)
	testenv.Equal(t, "what is left", allocatedBytes(t, dataFiles(t, spec)[1]), 512*kiB)
	testenv.Equal(t, "the blocks that remain", result.Remaining.Blocks, 256)
	testenv.Equal(t, "the status of the kept data", verifyKept(t, spec).Status, report.OK)
}

func TestDataThatDoesNotVerifyIsNeitherDeletedNorFilledAgain(t *testing.T) {
	for _, phases := range []string{"[{rw: write}, {rw: delete, before: DAMAGE}]", "[{rw: discard, after: DAMAGE}, {rw: read}]"} {
		dir := t.TempDir()
		damage := "dd if=/dev/urandom conv=notrunc count=1 of=" + ioengine.DataFile(dir, 0)
		spec := specOf(t, "phases: "+strings.Replace(phases, "DAMAGE", damage, 1), "--file-size 64k --verify "+dir)
		result := testenv.Must(bench.Run(t.Context(), spec, bench.Observer{}))
		testenv.Equal(t, "the status", result.Status, report.Corrupt)
		testenv.Equal(t, "the phases", len(result.Phases), 1)
		testenv.Equal(t, "the mismatches in what stays", len(verifyKept(t, spec).Verify.Mismatches), 1)
	}
}

func TestDiscardsOfHolesAreNotPassedOffAsWork(t *testing.T) {
	const flags = "--rw discard --file-size 256k "
	wantWarning(t, runOK(t, specOf(t, "", flags+"--amount 1m")), "about 75% of the discards found nothing")
	wantWarning(t, runOK(t, specOf(t, "", flags+"--access uniform")), "about 37% of the discards found nothing")
	wantRefused(t, specOf(t, "", flags+"--warmup 1s"), "leave the phase only holes")
}

func TestDeletionOfSparseFilesCountsOnlyWhatTheyHeld(t *testing.T) {
	spec := specOf(t, "phases: [{rw: write, amount: 1m}, {rw: delete}]", "--file-size 1t --overcommit --direct off "+testenv.Mount(t, "-t", "tmpfs", "tmpfs"))
	testenv.Equal(t, "the deleted bytes", runOK(t, spec).Phases[1].Delete.Bytes, miB)
}

func TestSpaceThatAStreamHasFreedIsNotFilledBeforeAWrite(t *testing.T) {
	spec := specOf(t, "phases: [{streams: [{rw: discard}]}, {rw: write}]", "--file-size 64k --prefill blocks")
	testenv.Equal(t, "the prefills", len(runOK(t, spec).Prefills), 1)
}
