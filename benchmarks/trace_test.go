package benchmarks

import (
	"bufio"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"dedisbench/internal/mix"
	"dedisbench/internal/testenv"
	"dedisbench/report"
)

// writeTrace writes an FIU trace that reads and writes so many blocks of a terabyte at random.
func writeTrace(b *testing.B, requests, blocks int) string {
	b.Helper()
	path := filepath.Join(b.TempDir(), "trace")
	file := testenv.Must(os.Create(path))
	text := bufio.NewWriter(file)
	random := rand.New(rand.NewPCG(1, 2))
	for i := range requests {
		// The blocks come in runs of 16.
		block := random.IntN(blocks)
		sector := 8 * (mix.Derive(1, uint64(block/16))%(1<<28) + uint64(block%16))
		fmt.Fprintf(text, "%d 4253 nfsd %d 8 %s 6 0 %032x\n", 1000*i, sector, testenv.Pick(random, "R", "W"), 1+random.IntN(requests/2))
	}
	testenv.Check(b, errors.Join(text.Flush(), file.Close()))
	return path
}

// BenchmarkLongTrace gives the rate of the replay itself, and that of the whole command, which also reads the
// trace and counts its duplicates. The memory should follow the blocks, and not the requests.
func BenchmarkLongTrace(b *testing.B) {
	dedisbench := testenv.Build(b, "dedisbench")
	for _, size := range []struct{ requests, blocks int }{{2e6, 1e5}, {1e7, 1e5}, {1e7, 1e6}} {
		b.Run(fmt.Sprintf("%d requests on %d blocks", size.requests, size.blocks), func(b *testing.B) {
			path := writeTrace(b, size.requests, size.blocks)
			figures := medians{}
			for b.Loop() {
				began := time.Now()
				result, mib := decodeWithPeak[report.Result](b, exec.Command(dedisbench, "run", "--json=-", "--engine=null", "--speed=max", "--trace", path))
				figures.add("M-requests/s-in-all", float64(size.requests)/1e6/time.Since(began).Seconds())
				phase := result.Phases[0]
				testenv.Equal(b, "the requests", phase.Read.Ops+phase.Write.Ops, uint64(size.requests))
				figures.add("M-requests/s", (phase.Read.IOPS+phase.Write.IOPS)/1e6)
				figures.add("peak-MiB/process", mib)
			}
			figures.report(b)
		})
	}
}
