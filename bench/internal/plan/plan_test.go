package plan_test

import (
	"reflect"
	"testing"
	"time"

	"pgregory.net/rapid"

	"dedisbench/accessgen"
	"dedisbench/bench"
	"dedisbench/bench/internal/launch"
	"dedisbench/bench/internal/plan"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/testenv"
	"dedisbench/ioengine"
)

func anySpec(t *rapid.T) plan.Spec {
	spec := bench.DefaultSpec()
	spec.Seed = 1
	spec.FileSize = rapid.Int64Range(256<<10, 1<<20).Draw(t, "file size")
	spec.Procs = rapid.IntRange(1, 3).Draw(t, "procs")
	spec.Prefill = rapid.SampledFrom([]plan.Prefill{plan.PrefillAuto, plan.PrefillBlocks, plan.PrefillTree}).Draw(t, "prefill")
	spec.Tree.Mutations = 1
	spec.Phases = nil
	for range rapid.IntRange(1, 3).Draw(t, "phases") {
		phase := bench.DefaultPhase()
		phase.RW = rapid.SampledFrom([]plan.RW{plan.Write, plan.Read, plan.Mixed, plan.Backup}).Draw(t, "rw")
		phase.BlockSize = rapid.SampledFrom([]int64{4096, 8192, 12288}).Draw(t, "block size")
		phase.Workers = rapid.IntRange(1, 3).Draw(t, "workers")
		if phase.RW != plan.Backup {
			phase.Access = rapid.SampledFrom([]accessgen.Pattern{accessgen.Sequential, accessgen.NURand}).Draw(t, "access")
			phase.Warmup = rapid.SampledFrom([]time.Duration{0, time.Second}).Draw(t, "warm-up")
			phase.Cooldown = rapid.SampledFrom([]time.Duration{0, time.Second}).Draw(t, "cool-down")
		}
		spec.Phases = append(spec.Phases, phase)
	}
	return spec
}

func planOf(spec plan.Spec) *plan.Plan {
	target := &ioengine.TargetInfo{Kind: ioengine.Directory, Capacity: 1 << 40, Alignment: 512}
	return testenv.Must(testenv.Must(plan.New(spec, plan.Facts{TargetInfo: target, RanksOnHost: 1})).WithTrees())
}

func tasksOf(phase *plan.PhasePlan) []*launch.Task {
	var tasks []*launch.Task
	for _, prefill := range phase.Prefills {
		tasks = append(tasks, prefill.Tasks...)
	}
	tasks = append(tasks, phase.Warmup...)
	for _, measurement := range phase.Measurements {
		tasks = append(tasks, measurement.Task)
		if measurement.Task.Cooldown != nil {
			tasks = append(tasks, measurement.Task.Cooldown)
		}
	}
	return tasks
}

func TestPlanDoesNotChangeWhenItIsUsed(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		spec := anySpec(t)
		used := planOf(spec)
		for index := range used.Phases {
			used.Phase(index)
		}
		used.SweepStep(bench.DefaultPhase(), 100, len(used.Phases))
		used.FinalCheck()
		testenv.Must(used.Terms(nil))
		if !reflect.DeepEqual(used, planOf(spec)) {
			t.Fatal("a plan that was used differs from a new one")
		}
	})
}

func TestEveryTaskFitsTheGrainAndHasContentsOfItsOwn(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		p := planOf(anySpec(t))
		keys := map[payload.Key]bool{}
		for index := range p.Phases {
			for _, task := range tasksOf(p.Phase(index)) {
				shape := task.Source.Shape()
				spansRegion := int64(shape.Layout.Blocks)*shape.BlockSize == p.Grain.RegionBytes
				if !spansRegion || p.Grain.With(shape.BlockSize, shape.DedupUnit) != p.Grain {
					t.Fatalf("%+v does not fit %+v", shape, p.Grain)
				}
				// Only the generations of one tree share their contents.
				if isLaterGeneration := shape.FirstBlock > 0; keys[shape.Key] != isLaterGeneration {
					t.Fatalf("phase %d uses the key %+v, from block %d on", index, shape.Key, shape.FirstBlock)
				}
				keys[shape.Key] = true
			}
		}
	})
}
