package source

import (
	"testing"

	"pgregory.net/rapid"

	"dedisbench/internal/testenv"
)

func anyLayout(t *rapid.T) Layout {
	l := Layout{Procs: rapid.IntRange(1, 5).Draw(t, "procs"), ProcWorkers: rapid.IntRange(1, 7).Draw(t, "workers")}
	l.Blocks = rapid.Uint64Range(uint64(l.ProcWorkers), 60).Draw(t, "blocks")
	return l
}

func TestStripesTileEachRegion(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		l := anyLayout(t)
		for proc := range l.Procs {
			var next uint64
			for local := range l.ProcWorkers {
				worker := l.Worker(proc, local)
				stripe := l.Stripe(worker)
				if stripe.First != next || l.Proc(worker) != proc || l.Share(l.PassBlocks(), worker) != stripe.Len() {
					t.Fatalf("worker %d has the blocks %+v", worker, stripe)
				}
				for index := range stripe.Len() {
					want := Location{Local: local, Index: index, StripeBlocks: stripe.Len()}
					if got := l.Locate(stripe.First + index); got != want {
						t.Fatalf("block %d is at %+v, want %+v", stripe.First+index, got, want)
					}
				}
				next = stripe.End
			}
			if next != l.Blocks {
				t.Fatalf("the stripes end at %d", next)
			}
		}
	})
}

func TestEveryOperationBelongsToOneWorker(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		l := anyLayout(t)
		ops := rapid.Uint64Range(0, 1000).Draw(t, "ops")
		taken := map[uint64]bool{}
		for worker := range l.Workers() {
			turns := l.turns(worker)
			for index := range l.Share(ops, worker) {
				op := turns.Nth(index)
				if op >= ops || taken[op] || l.workerOf(op) != worker {
					t.Fatalf("worker %d takes %d as its number %d", worker, op, index)
				}
				taken[op] = true
			}
		}
		if uint64(len(taken)) != ops {
			t.Fatalf("%d operations are taken", len(taken))
		}
	})
}
