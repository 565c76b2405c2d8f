package probe

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"dedisbench/internal/packing"
	"dedisbench/internal/testenv"
)

// The output of the real systems is replayed in package systems.

func TestAmountsInAnyLocale(t *testing.T) {
	for text, want := range map[string]float64{"4096": 4096, "1.5G": 1536 << 20, "1.023,5 MB": 1023.5 * (1 << 20), "4,25 MB": 4.25 * (1 << 20), "1,000 MB": 1000 << 20, "0 B": 0} {
		testenv.Near(t, text, testenv.Must(parseAmount(text)).Bytes, want, 0.5)
	}
}

func TestGrowthThatRoundingHidesIsAbsent(t *testing.T) {
	growth := func(after, before string) float64 {
		return (&Reading{Physical: testenv.Must(parseAmount(after))}).Since(&Reading{Physical: testenv.Must(parseAmount(before))}).Physical
	}
	if growth("10.2G", "10.1G") != 0 || growth("5", "9") != 0 || growth("20.1G", "10.1G") == 0 {
		t.Error("only growth beyond the rounding may count")
	}
}

// settleThrough returns the MiB at which a system with these readings is taken to have settled.
func settleThrough(t *testing.T, next func(round int) (mebibytes, backlog int64)) (int64, bool) {
	t.Helper()
	var round int
	var used int64
	reading, err := settler{
		sync: func(context.Context) (backlog int64, _ error) {
			used, backlog = next(round)
			round++
			return backlog, nil
		},
		read:    func(context.Context) (Reading, error) { return Reading{Physical: exactly(used << 20)}, nil },
		repeats: 2,
	}.settle(t.Context())
	testenv.Check(t, err)
	return int64(reading.Physical.Bytes) >> 20, !reading.IsUnsettled
}

func TestSettlingOutlastsAnyFreeingButNotOthersWrites(t *testing.T) {
	for name, c := range map[string]struct {
		next    func(round int) (int64, int64)
		settles bool
	}{
		"freeing for long": {func(round int) (int64, int64) { return int64(max(7, 500-round)), 0 }, true},
		"a log that frees only at its end": {func(round int) (int64, int64) {
			if round < 200 {
				return 500, int64(200 - round/10*10)
			}
			return 7, 0
		}, true},
		"others write":           {func(round int) (int64, int64) { return int64(round), 0 }, false},
		"others keep a log full": {func(int) (int64, int64) { return 7, 100 }, false},
	} {
		if used, settled := settleThrough(t, c.next); settled != c.settles || settled && used != 7 {
			t.Errorf("%s: %d MiB, settled %v", name, used, settled)
		}
	}
}

func TestPoolTreeOfEveryShape(t *testing.T) {
	var p pool
	p.parseTree("\tNAME STATE READ WRITE CKSUM\n\ttank ONLINE\n\t  raidz2-0 DEGRADED\n\t    /dev/a ONLINE\n\t    spare-1 DEGRADED\n\t      /dev/b FAULTED\n\t      /dev/s ONLINE\n"+
		"\t    /dev/c ONLINE\n\t    /dev/d ONLINE\n\t    /dev/e ONLINE\n\t  draid1:4d:6c:1s-1 ONLINE\n\tlogs\t\n\t  l ONLINE\n\tspares\n\t  /dev/t AVAIL\n\nerrors: none\n", "tank")
	stripes := []packing.Stripe{p.vdevs[0].stripe(), p.vdevs[1].stripe(), p.vdevs[2].stripe()}
	if !slices.Equal(stripes, []packing.Stripe{{Data: 3, Parity: 2}, {Data: 4, Parity: 1, IsDistributed: true}, {}}) || fmt.Sprint(p.leaves) != "[/dev/a /dev/b /dev/s /dev/c /dev/d /dev/e /dev/l]" {
		t.Errorf("got %+v", p)
	}
}

func TestProgramThatHangsIsGivenUp(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if _, err := (Machine{}).Run(ctx, "sleep", "1000"); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
}
