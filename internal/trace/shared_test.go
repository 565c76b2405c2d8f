package trace

import (
	"testing"
	"time"

	"dedisbench/internal/testenv"
)

// figures sum up a trace.
type figures struct {
	format           Format
	hashBytes        int64
	reads, writes    int
	bytes, sectorSum int64
	devices          int
	last             time.Duration
	// These count the hashes of the writes.
	different, zeros int
}

func figuresOf(t *testing.T, path string) figures {
	t.Helper()
	reader, err := Open(path)
	testenv.Check(t, err)
	defer func() { testenv.Check(t, reader.Close()) }()
	requests, err := readAll(reader)
	testenv.Check(t, err)
	testenv.Equal(t, "warnings", len(reader.Warnings()), 0)
	sum := figures{format: reader.Format(), hashBytes: reader.HashBytes()}
	seen := map[Hash]int{}
	for _, request := range requests {
		sum.bytes += request.Length
		sum.sectorSum += request.Offset / 512
		sum.devices = max(sum.devices, request.Device+1)
		sum.last = request.Time
		if request.Kind == Read {
			sum.reads++
			continue
		}
		sum.writes++
		for _, hash := range request.Hashes {
			seen[hash]++
		}
	}
	sum.different = len(seen)
	sum.zeros = seen[ZeroHash]
	return sum
}

// The figures were counted by a script that shares no code with this package.
func TestPublishedTraces(t *testing.T) {
	for name, want := range map[string]figures{
		"fiu-mail-head.blkparse": {
			format: FIU, hashBytes: 4096, reads: 8896, writes: 1102, bytes: 40951808, sectorSum: 2861847323896,
			devices: 1, last: 23571179094, different: 798, zeros: 38,
		},
		"fiu-homes.replay.0": {
			format: FIU, hashBytes: 512, reads: 2, writes: 998, bytes: 4096000, sectorSum: 484120,
			devices: 2, last: 1120827083418, different: 3641, zeros: 2275,
		},
		"blkparseout_btrfs.txt": {
			format: Blkparse, reads: 1301, writes: 523, bytes: 1307258880, sectorSum: 5408434592,
			devices: 1, last: 1071280062737,
		},
	} {
		t.Run(name, func(t *testing.T) {
			testenv.Equal(t, "figures", figuresOf(t, testenv.PublishedTrace(t, name)), want)
		})
	}
}
