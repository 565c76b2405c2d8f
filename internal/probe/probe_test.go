package probe

import (
	"context"
	"errors"
	"slices"
	"testing"
	"time"

	"dedisbench/internal/packing"
	"dedisbench/internal/testenv"
)

// The output of the real systems is replayed in package systems.

func TestAmountsInAnyLocale(t *testing.T) {
	cases := map[string]float64{
		"4096":       4096,
		"1.5G":       1536 << 20,
		"1.023,5 MB": 1023.5 * (1 << 20),
		"4,25 MB":    4.25 * (1 << 20),
		"1,000 MB":   1000 << 20,
		"0 B":        0,
	}
	for text, want := range cases {
		testenv.Near(t, text, testenv.Must(parseAmount(text)).Bytes, want, 0.5)
	}
}

func TestGrowthThatRoundingHidesIsAbsent(t *testing.T) {
	growth := func(after, before string) float64 {
		later := Reading{Physical: testenv.Must(parseAmount(after))}
		earlier := Reading{Physical: testenv.Must(parseAmount(before))}
		return later.Since(&earlier).Physical
	}
	if growth("10.2G", "10.1G") != 0 || growth("5", "9") != 0 || growth("20.1G", "10.1G") == 0 {
		t.Error("only growth beyond the rounding may count")
	}
}

// settleThrough returns the MiB at which a system with these readings is taken to have settled.
func settleThrough(t *testing.T, next func(round int) (mebibytes, backlog int64)) (mebibytes int64, isSettled bool) {
	t.Helper()
	var round int
	var used int64
	system := settler{
		sync: func(context.Context) (backlog int64, _ error) {
			used, backlog = next(round)
			round++
			return backlog, nil
		},
		read:    func(context.Context) (Reading, error) { return Reading{Physical: exactly(used << 20)}, nil },
		repeats: 2,
	}
	reading, err := system.settle(t.Context())
	testenv.Check(t, err)
	return int64(reading.Physical.Bytes) >> 20, !reading.IsUnsettled
}

func TestSettlingOutlastsAnyFreeingButNotOthersWrites(t *testing.T) {
	const finalMiB = 7
	cases := map[string]struct {
		next    func(round int) (mebibytes, backlog int64)
		settles bool
	}{
		"freeing for long": {
			next:    func(round int) (int64, int64) { return int64(max(finalMiB, 500-round)), 0 },
			settles: true,
		},
		"a log that frees only at its end": {
			next: func(round int) (int64, int64) {
				if round < 200 {
					return 500, int64(200 - round/10*10)
				}
				return finalMiB, 0
			},
			settles: true,
		},
		"others write":           {next: func(round int) (int64, int64) { return int64(round), 0 }},
		"others keep a log full": {next: func(int) (int64, int64) { return finalMiB, 100 }},
	}
	for name, c := range cases {
		used, isSettled := settleThrough(t, c.next)
		if isSettled != c.settles || isSettled && used != finalMiB {
			t.Errorf("%s: %d MiB, settled %v", name, used, isSettled)
		}
	}
}

const statusOfEveryShape = `
	NAME STATE READ WRITE CKSUM
	tank ONLINE
	  raidz2-0 DEGRADED
	    /dev/a ONLINE
	    spare-1 DEGRADED
	      /dev/b FAULTED
	      /dev/s ONLINE
	    /dev/c ONLINE
	    /dev/d ONLINE
	    /dev/e ONLINE
	  draid1:4d:6c:1s-1 ONLINE
	logs` + "\t" + `
	  l ONLINE
	spares
	  /dev/t AVAIL

errors: none
`

func TestPoolTreeOfEveryShape(t *testing.T) {
	var pool zfsPool
	pool.parseTree(statusOfEveryShape, "tank")
	stripes := []packing.Stripe{pool.vdevs[0].stripe(), pool.vdevs[1].stripe(), pool.vdevs[2].stripe()}
	wantStripes := []packing.Stripe{{Data: 3, Parity: 2}, {Data: 4, Parity: 1, IsDistributed: true}, {}}
	wantLeaves := []string{"/dev/a", "/dev/b", "/dev/s", "/dev/c", "/dev/d", "/dev/e", "/dev/l"}
	if !slices.Equal(stripes, wantStripes) || !slices.Equal(pool.leaves, wantLeaves) {
		t.Errorf("got %+v", pool)
	}
}

func TestProgramThatHangsIsGivenUp(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if _, err := (Machine{}).Run(ctx, "sleep", "1000"); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
}
