package source

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"dedisbench/accessgen"
	"dedisbench/bench/internal/operation"
	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/testenv"
)

// anyMix has sizes of whole sectors, which need not divide each other or the stripe.
func anyMix(t *rapid.T) (*Synthetic, MixRequest) {
	const blockSize = 512
	layout := Layout{Procs: rapid.IntRange(1, 2).Draw(t, "procs"), ProcWorkers: rapid.IntRange(1, 3).Draw(t, "workers")}
	layout.RankProcs = layout.Procs
	layout.Blocks = uint64(layout.ProcWorkers) * rapid.Uint64Range(16, 400).Draw(t, "stripe")
	s := &Synthetic{
		Layout:    layout,
		BlockSize: blockSize,
		DedupUnit: rapid.SampledFrom([]int64{256, 512}).Draw(t, "unit"),
		Access:    rapid.SampledFrom([]accessgen.Pattern{accessgen.Sequential, accessgen.Shuffled, accessgen.Uniform, accessgen.NURand}).Draw(t, "access"),
		NURandA:   7,
		Key:       payload.Key{Seed: rapid.Uint64().Draw(t, "seed")},
		Rows:      []contentdist.Row{{Contents: 5}, {Duplicates: 1, Contents: 2}, {Duplicates: 6, Contents: 1}},
		Sampling:  contentdist.Exact,
	}
	request := MixRequest{ReadPct: rapid.SampledFrom([]float64{0, 0, 30, 100}).Draw(t, "reads")}
	request.DiscardPct = (100 - request.ReadPct) * rapid.SampledFrom([]float64{0, 0, 0.1, 1}).Draw(t, "discards")
	for _, blocks := range rapid.SliceOfNDistinct(rapid.Int64Range(1, 16), 1, 4, rapid.ID).Draw(t, "sizes") {
		request.Sizes = append(request.Sizes, SizeShare{Bytes: blocks * blockSize, Pct: float64(rapid.IntRange(1, 90).Draw(t, "share"))})
	}
	request.Blocks = uint64(layout.Workers()) * rapid.Uint64Range(1, 1000).Draw(t, "blocks")
	request.Ops = uint64(layout.Workers()) * rapid.Uint64Range(0, 1).Draw(t, "has a rate") * rapid.Uint64Range(1, 200).Draw(t, "ops")
	s.IsOpenEnded = rapid.Bool().Draw(t, "is open-ended")
	s.SetMix(request)
	return s, request
}

func operationsOf(s Source, worker int) (ops []operation.Operation) {
	feed := testenv.Must(s.NewFeed(worker, nil))
	var op operation.Operation
	for feed.Next(&op) {
		ops = append(ops, op)
	}
	return ops
}

func TestMixDoesWhatItsShapeSays(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		s, request := anyMix(t)
		shape := s.Shape()
		var counts operation.Counts
		var blocks, written uint64
		for worker := range s.Layout.Workers() {
			stripe := s.Layout.Stripe(worker)
			var sequence uint64
			for _, op := range operationsOf(s, worker) {
				if op.Offset < int64(stripe.First)*s.BlockSize || op.End() > int64(stripe.End)*s.BlockSize || op.Length > shape.MaxLength {
					t.Fatalf("%+v leaves the stripe %v, or is too long", op, stripe)
				}
				counts[op.Kind]++
				blocks += uint64(op.Length / s.BlockSize)
				if op.Kind == operation.Write {
					testenv.Equal(t, "the sequence number", op.Content.Sequence, sequence)
					sequence += uint64(op.Length / s.BlockSize)
				}
			}
			testenv.Equal(t, "the worker's share of the written blocks", sequence, s.Layout.Share(s.Writes, worker))
			written += sequence
		}
		testenv.Equal(t, "the operations", counts, shape.Ops)
		testenv.Equal(t, "the written blocks", written, shape.BlocksToWrite)
		if endsOnOps := counts.Total() == request.Ops; !endsOnOps {
			testenv.Equal(t, "the blocks", blocks, request.Blocks)
		}
		if request.Ops > 0 && counts.Total() > request.Ops || blocks > request.Blocks+uint64(s.Layout.Workers())*16*4 {
			t.Fatalf("%d operations of %d blocks are beyond %+v", counts.Total(), blocks, request)
		}
		record := Record{Source: s}
		testenv.Equal(t, "its validity", record.IsValid(s.Layout.Procs, int64(s.Layout.Blocks)*s.BlockSize), true)
	})
}

func TestEachPassOfAMixVisitsNoBlockTwice(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		s, _ := anyMix(t)
		if s.Access != accessgen.Sequential && s.Access != accessgen.Shuffled {
			return
		}
		visited := map[int64]bool{}
		for _, op := range operationsOf(s, 0) {
			if uint64(len(visited)) == s.Layout.ShortestStripe() {
				clear(visited)
			}
			if s.Access == accessgen.Sequential {
				testenv.Equal(t, "the offset", op.Offset, int64(len(visited))*s.BlockSize)
			}
			for offset := op.Offset; offset < op.End(); offset += s.BlockSize {
				if visited[offset] {
					t.Fatalf("%+v comes back to %d after only %d blocks", op, offset, len(visited))
				}
				visited[offset] = true
			}
		}
	})
}

func TestCensusOfAMixIsThatOfItsBytesWhereverItStops(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		s, _ := anyMix(t)
		s.ZeroPct = rapid.SampledFrom([]float64{0, 0, 20}).Draw(t, "zeros")
		filler := testenv.Must(NewPayload(s, payload.Auto)).NewFiller()
		record := &Record{Source: s}
		seen := map[string]uint64{}
		for worker := range s.Layout.Workers() {
			ops := operationsOf(s, worker)
			done := WorkerRecord{Worker: worker}
			for _, op := range ops[:rapid.IntRange(0, len(ops)).Draw(t, "done")] {
				if op.Kind != operation.Write {
					continue
				}
				data := make([]byte, op.Length)
				filler.Fill(worker, &op, data)
				for unit := range slices.Chunk(data, int(s.DedupUnit)) {
					seen[string(unit)]++
				}
				done.WriteBlocks += uint64(op.Length / s.BlockSize)
			}
			record.Workers = append(record.Workers, done)
		}
		var want contentdist.Tally
		for _, occurrences := range seen {
			want.Add(occurrences, 1)
		}
		testenv.Equal(t, "the census", testenv.Must(record.Census()), want)
	})
}

func TestPlacementGivesEachProcessARegionOfItsOwn(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		groups := rapid.IntRange(1, 4).Draw(t, "groups")
		p := Placement{Stride: rapid.IntRange(1, 6).Draw(t, "stride")}
		p.Regions = groups * p.Stride
		p.Group = rapid.IntRange(1, p.Stride).Draw(t, "group")
		p.First = rapid.IntRange(0, p.Stride-p.Group).Draw(t, "first")
		layout := Layout{Procs: groups * p.Group, Placement: p}
		var next int
		for region := range p.Regions {
			if proc, isUsed := layout.ProcOf(region); isUsed {
				testenv.Equal(t, "the process", proc, next)
				testenv.Equal(t, "its region", layout.Region(proc), region)
				next++
			}
		}
		testenv.Equal(t, "the processes", next, layout.Procs)
	})
}
