package workload

import (
	"testing"

	"pgregory.net/rapid"

	"dedisbench/internal/testenv"
)

func anyLayout(t *rapid.T) Layout {
	l := Layout{Procs: rapid.IntRange(1, 5).Draw(t, "procs"), Workers: rapid.IntRange(1, 7).Draw(t, "workers")}
	l.Blocks = rapid.Uint64Range(uint64(l.Workers), 60).Draw(t, "blocks")
	return l
}

func TestStripesTileEachRegion(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		l := anyLayout(t)
		for proc := range l.Procs {
			var next uint64
			for worker := range l.Workers {
				lane := l.Lane(proc, worker)
				first, count := l.Stripe(lane)
				if first != next || l.Proc(lane) != proc || l.Share(l.PassOps(), lane) != count {
					t.Fatalf("lane %d has %d blocks from %d", lane, count, first)
				}
				next += count
			}
			if next != l.Blocks {
				t.Fatalf("the stripes end at %d", next)
			}
		}
	})
}

func TestEveryOperationBelongsToOneLane(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		l := anyLayout(t)
		ops := rapid.Uint64Range(0, 1000).Draw(t, "ops")
		taken := map[uint64]bool{}
		for lane := range l.Lanes() {
			turns := l.Turns(lane)
			for index := range l.Share(ops, lane) {
				op := turns.Nth(index)
				if op >= ops || taken[op] || l.laneOf(op) != lane {
					t.Fatalf("lane %d takes %d as its number %d", lane, op, index)
				}
				taken[op] = true
			}
		}
		if uint64(len(taken)) != ops {
			t.Fatalf("%d operations are taken", len(taken))
		}
	})
}
