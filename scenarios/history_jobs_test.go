package scenarios

import (
	"fmt"
	"math/rand/v2"
	"strings"

	"dedisbench/internal/testenv"
	"dedisbench/ioengine"
)

// job is a run that writes, with random settings.
type job struct {
	// settings is its bench.yaml.
	settings string
	procs    int
	ranks    int
	fileSize int64
	keeps    bool
	verifies bool
}

func drawJob(dice *rand.Rand, hasNamedManifest bool) job {
	j := job{
		procs:    1 + dice.IntN(3),
		ranks:    1,
		fileSize: int64(3+dice.IntN(6)) * 32 << 10,
		verifies: dice.IntN(2) == 0,
	}
	j.keeps = hasNamedManifest || dice.IntN(5) > 0
	var yaml strings.Builder
	fmt.Fprintf(&yaml, "seed: %d\nprocs: %d\nkeep: %v\nverify: %v\nprobe: none\n", dice.Uint32(), j.procs, j.keeps, j.verifies)
	fmt.Fprintf(&yaml, "on-error: %s\n", testenv.Pick(dice, "stop", "stop", "continue"))
	fmt.Fprintf(&yaml, "direct: %s\n", testenv.Pick(dice, "auto", "off"))
	switch dice.IntN(8) {
	case 0:
		yaml.WriteString("repeat: 2\n")
	case 1:
		j.ranks = 2
	}
	// A run without a workload or a size divides 64 MiB among its processes, in whole blocks.
	if j.ranks == 1 && dice.IntN(40) == 0 {
		j.fileSize = int64(64/j.procs) << 20
		fmt.Fprintf(&yaml, "block-size: 1m\nworkers: %d\n", 1+dice.IntN(2))
		yaml.WriteString(testenv.Pick(dice, "", "", "rate: 1000\n"))
		j.settings = yaml.String()
		return j
	}
	hasQueue := dice.IntN(3) == 0 && ioengine.Probe(ioengine.IOUring, 8) == nil
	if hasQueue {
		yaml.WriteString("engine: io_uring\n")
	}
	fmt.Fprintf(&yaml, "file-size: %d\n", j.fileSize)
	prefill := testenv.Pick(dice, "auto", "auto", "none", "blocks", "zero", "tree")
	// content, if it is not empty, is that of all phases.
	var content string
	if prefill != "tree" && dice.IntN(3) == 0 {
		content = testenv.Pick(dice, "twin: images", "twin: releases", "zero-pct: 30, dedup-unit: 512")
		mayHold := prefill == "auto" || prefill == "blocks"
		fmt.Fprintf(&yaml, "hold-ratio: %v\n", mayHold && dice.IntN(2) == 0)
	}
	fmt.Fprintf(&yaml, "prefill: %s\nphases:\n", prefill)
	for phase := range 1 + dice.IntN(3) {
		settings := drawPhase(dice, content, j.fileSize*int64(j.procs*j.ranks), phase == 0, hasQueue)
		fmt.Fprintf(&yaml, "  - {%s}\n", strings.Join(settings, ", "))
	}
	j.settings = yaml.String()
	return j
}

// drawPhase returns the settings of a phase, each as "key: value".
func drawPhase(dice *rand.Rand, content string, passBytes int64, mustWrite, hasQueue bool) []string {
	block := testenv.Pick(dice, 512, 4096, 4096, 8192, 32768)
	keys := []string{
		fmt.Sprint("block-size: ", block),
		fmt.Sprint("workers: ", 1+dice.IntN(3)),
		testenv.Pick(dice, "fsync: 0", "fsync: 0", "fsync: 7", "before: 'true'"),
	}
	if content != "" {
		keys = append(keys, content)
	} else {
		keys = append(keys,
			fmt.Sprint("dedup-unit: ", testenv.Pick(dice, block, min(block, 4096))),
			testenv.Pick(dice, "dist: kernels", "dup-pct: 0", "dup-pct: 100", "sampling: random"),
			testenv.Pick(dice, "compress: 1", "compress: 3", "entropy: 2", "mimic: text"))
	}
	if hasQueue {
		keys = append(keys, fmt.Sprint("iodepth: ", 1+dice.IntN(8)))
	}
	if content == "" && dice.IntN(12) == 0 {
		return append(keys, "rw: backup")
	}
	direction := testenv.Pick(dice, "write", "write", "mixed", "read")
	if mustWrite && direction == "read" {
		direction = "write"
	}
	end := testenv.Pick(dice,
		"amount: none",
		fmt.Sprint("amount: ", block*(2+dice.IntN(200))),
		fmt.Sprint("amount: ", passBytes*3/2),
		"duration: 20ms",
		"rate: 5000, duration: 20ms",
		"rate: 50000, burst: 2, duration: 20ms, arrival: poisson",
		"warmup: 10ms, cooldown: 10ms")
	return append(keys, "rw: "+direction, "access: "+testenv.Pick(dice, "sequential", "uniform", "nurand", "shuffled"), end)
}
