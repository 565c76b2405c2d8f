package bench_test

import (
	"cmp"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"dedisbench/internal/testenv"
	"dedisbench/ioengine"
)

// fiuRequest is a line of an FIU trace, as this test reads it.
type fiuRequest struct {
	device  string
	sector  int64
	isWrite bool
	digests []string
}

func readFIU(path string) (requests []fiuRequest) {
	for line := range strings.Lines(string(testenv.Must(os.ReadFile(path)))) {
		fields := strings.Fields(line)
		request := fiuRequest{device: fields[6] + "," + fields[7], sector: testenv.Must(strconv.ParseInt(fields[3], 10, 64)), isWrite: fields[5] == "W"}
		for digest := range slices.Chunk([]byte(fields[8]), 32) {
			request.digests = append(request.digests, string(digest))
		}
		requests = append(requests, request)
	}
	return requests
}

func TestReplayLeavesEqualBlocksExactlyWhereTheHashesAreEqual(t *testing.T) {
	for name, unit := range map[string]int64{"fiu-mail-head.blkparse": 4096, "fiu-homes.replay.0": 512} {
		path := testenv.PublishedTrace(t, name)
		requests := readFIU(path)
		spec := specOf(t, "", "--speed max --verify --keep --direct off --trace "+path)
		result, log := runWithOperations(t, spec)
		testenv.Equal(t, "the operations", len(log), len(requests))

		// One request is in flight at a time, so the log tells where each went.
		digestAt := map[int64]string{}
		placeOf := map[string]int64{}
		var writes uint64
		for i, request := range requests {
			testenv.Equal(t, "it writes", log[i].Op == "write", request.isWrite)
			testenv.Equal(t, "its place in its extent", log[i].Offset%miB, request.sector*512%miB)
			address := fmt.Sprint(request.device, " ", request.sector)
			if place, isKnown := placeOf[address]; isKnown {
				testenv.Equal(t, "the place of "+address, log[i].Offset, place)
			}
			placeOf[address] = log[i].Offset
			for j, digest := range request.digests {
				if offset := log[i].Offset + int64(j)*unit; request.isWrite || digestAt[offset] == "" {
					digestAt[offset] = digest
				}
			}
			if request.isWrite {
				writes++
			}
		}
		testenv.Equal(t, "the different places", len(slices.Compact(slices.Sorted(maps.Values(placeOf)))), len(placeOf))
		testenv.Equal(t, "the writes", result.Phases[0].Write.Ops, writes)
		wantBlocksLikeDigests(t, dataFiles(t, spec)[0], unit, digestAt)
		testenv.Equal(t, "the blocks that verify later", verifyKept(t, spec).Verify.AtEnd.Good, uint64(len(digestAt)))
	}
}

func wantBlocksLikeDigests(t *testing.T, path string, unit int64, digestAt map[int64]string) {
	t.Helper()
	file := testenv.Must(os.Open(path))
	defer file.Close()
	block := make([]byte, unit)
	zeroDigest := map[int64]string{512: "bf619eac0cdf3f68d496ea9344137e8b", 4096: "3df1244f6143869f52abf2a1d73d0c0f"}[unit]
	blockOf := map[string]string{zeroDigest: string(block)}
	digestOf := map[string]string{string(block): zeroDigest}
	for offset, digest := range digestAt {
		testenv.Must(file.ReadAt(block, offset))
		blockOf[digest] = cmp.Or(blockOf[digest], string(block))
		digestOf[string(block)] = cmp.Or(digestOf[string(block)], digest)
		if blockOf[digest] != string(block) || digestOf[string(block)] != digest {
			t.Fatalf("the block at %d does not go with the digest %s", offset, digest)
		}
	}
}

// overlappingLog is a fio log whose requests of every kind crowd into two small ranges, far apart.
func overlappingLog(t *testing.T, requests int) string {
	t.Helper()
	random := rand.New(rand.NewPCG(3, 4))
	log := "fio version 3 iolog\n"
	for i := range requests {
		offset := 1<<40*random.IntN(2) + miB - 64*kiB + 4*kiB*random.IntN(32)
		log += fmt.Sprintln(20*i, "f", testenv.Pick(random, "read", "read", "write", "write", "trim"), offset, 4*kiB*(1+random.IntN(8)))
	}
	return testenv.WriteFile(t, "log", log)
}

func TestOverlappingRequestsKeepTheirOrderInADeepQueue(t *testing.T) {
	flags := "--speed max --keep --dup-pct 30 --trace " + overlappingLog(t, 600)
	serial := specOf(t, "", flags+" --direct off")
	content := runOK(t, serial).Phases[0].Content
	testenv.Near(t, "the copies", content.CopiesPct, 30, 0.1)
	for _, engine := range []string{"libaio", "io_uring --verify"} {
		if err := ioengine.Probe(ioengine.Kind(strings.Fields(engine)[0]), 32); err != nil {
			testenv.Missing(t, err.Error())
		}
		queued := specOf(t, "", flags+" --iodepth 32 --engine "+engine)
		result := runOK(t, queued)
		testenv.Equal(t, "the data", testenv.HashFiles(t, dataFiles(t, queued)...), testenv.HashFiles(t, dataFiles(t, serial)...))
		testenv.Equal(t, "the size", result.Settings.FileSize, 4*miB)
		if result.Verify != nil {
			testenv.Equal(t, "the reads of what was not filled", result.Verify.Reads.Unwritten, 0)
		}
	}
}

func TestRequestsAreDueAtTheirOwnTimes(t *testing.T) {
	path := testenv.WriteFile(t, "msr.csv", `1000000,h,0,Write,0,4096,1
1400000,h,0,Read,4096,512,1
1300000,h,1,Write,1024,4096,1
1800000,h,0,Read,0,4096,1
9000000,h,0,Read,0,4096,1
`)
	result, log := runWithOperations(t, specOf(t, "", "--engine null --speed 2 --duration 100ms --trace "+path))
	var due []time.Duration
	for _, op := range log {
		due = append(due, op.Due)
	}
	testenv.Equal(t, "the due times", fmt.Sprint(due), "[0s 20ms 20ms 40ms]")
	testenv.Equal(t, "it waited for the last", result.Phases[0].Seconds >= 0.04, true)
	wantWarning(t, result, "the time steps back at 1 request, by up to 10.0 ms")

	widened := runOK(t, specOf(t, "", "--engine null --speed max --block-size 4k --trace "+path))
	testenv.Equal(t, "the widened writes", widened.Phases[0].Write.Bytes, 12*kiB)
	wantWarning(t, widened, "2 requests had to be widened")
}

func TestTraceIsPackedMoreTightlyForASmallTarget(t *testing.T) {
	path := testenv.WriteFile(t, "log", `fio version 2 iolog
f write 0 8192
f trim 0 1099511627776
f read 1073741824 4096
g trim 0 1099511627776
f sync 0 0
`)
	result, log := runWithOperations(t, specOf(t, "", "--file-size 16k --verify --trace "+path))
	phase := result.Phases[0]
	testenv.Equal(t, "the extent", phase.Settings.TraceExtent, 8*kiB)
	testenv.Equal(t, "the place of the read", log[2].Offset, 8*kiB)
	testenv.Equal(t, "the discards, their bytes and the flushes", [3]uint64{phase.Discard.Ops, phase.Discard.Bytes, phase.Fsync.Ops}, [3]uint64{1, 16 * kiB, 1})
	wantWarning(t, result, "extents of 8 KiB", "left out 1 long discard", "has no times")
	wantRefused(t, specOf(t, "", "--file-size 8k --trace "+path), "touches 12 KiB", "raise --file-size")
}

func TestBadTracesAreRefusedBeforeAnyWrite(t *testing.T) {
	const line = "1 2 p 8 8 W 6 0 d6c75ba46e82326fefa545b57a12e221\n"
	hashed := testenv.WriteFile(t, "hashed", line)
	broken := testenv.WriteFile(t, "broken", strings.Repeat(line, 5000)+"2 2 p 8 eight W 6 0 d6\n")
	for flags, want := range map[string]string{
		broken:                       broken + ":5001: ",
		hashed + " --dup-pct 5":      "decide the duplicates",
		hashed + " --block-size 64k": "cannot be widened",
		hashed + " --block-size 12k": "a power of two",
		hashed + " --procs 2":        "--iodepth for concurrency",
		hashed + " --rate 5":         "its own operations and times",
	} {
		wantRefused(t, specOf(t, "", "--trace "+flags), want)
	}
}

func TestTraceFromAPipeCanBeRepeated(t *testing.T) {
	pipe, input, err := os.Pipe()
	testenv.Check(t, err)
	defer pipe.Close()
	testenv.Must(input.WriteString("fio version 2 iolog\nf write 0 8192\n"))
	testenv.Check(t, input.Close())
	result := runOK(t, specOf(t, "", fmt.Sprint("--engine null --repeat 3 --trace /proc/self/fd/", pipe.Fd())))
	testenv.Equal(t, "the writes", result.Phases[0].Write.Ops, 3)
}

func TestEqualHashesGiveEqualBytesInEveryTraceOfARun(t *testing.T) {
	const digest = " 8 W 6 0 d6c75ba46e82326fefa545b57a12e221\n"
	monday := testenv.WriteFile(t, "monday", "1 2 p 0"+digest)
	tuesday := testenv.WriteFile(t, "tuesday", "1 2 p 8"+digest)
	spec := specOf(t, "phases: [{trace: "+monday+"}, {trace: "+tuesday+"}]", "--keep")
	testenv.Equal(t, "the copies that remain", runOK(t, spec).Remaining.CopiesPct, 50)
	data := string(testenv.Must(os.ReadFile(dataFiles(t, spec)[0])))
	testenv.Equal(t, "the blocks are equal", data[:4*kiB] == data[4*kiB:8*kiB], true)
}
