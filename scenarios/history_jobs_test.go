package scenarios

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"dedisbench/internal/testenv"
	"dedisbench/ioengine"
)

// job is a run that writes, with random settings.
type job struct {
	// settings is its bench.yaml.
	settings string
	// trace is the text of the file that its streams may replay.
	trace string
	// deletedBytes is the size of its files if it deletes them, and else 0.
	deletedBytes int64
	procs        int
	ranks        int
	fileSize     int64
	keeps        bool
	verifies     bool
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
	drawer := phaseDrawer{dice: dice, job: &j}
	engine := testenv.Pick(dice, ioengine.Psync, ioengine.Psync, ioengine.IOUring, ioengine.Libaio)
	if engine != ioengine.Psync && ioengine.Probe(engine, 8) == nil {
		drawer.hasQueue = true
		fmt.Fprintf(&yaml, "engine: %s\n", engine)
	}
	fmt.Fprintf(&yaml, "file-size: %d\n", j.fileSize)
	prefill := testenv.Pick(dice, "auto", "auto", "none", "blocks", "zero", "tree")
	drawer.hasTree = prefill == "tree"
	if !drawer.hasTree && dice.IntN(3) == 0 {
		drawer.content = testenv.Pick(dice, "twin: images", "twin: releases", "zero-pct: 30, dedup-unit: 512")
		mayHold := prefill == "auto" || prefill == "blocks"
		drawer.holdsRatio = mayHold && dice.IntN(2) == 0
		fmt.Fprintf(&yaml, "hold-ratio: %v\n", drawer.holdsRatio)
	}
	// The model could not tell the files of a further repeat from those that follow a deletion.
	mayDelete := !drawer.holdsRatio && !strings.Contains(yaml.String(), "repeat")
	fmt.Fprintf(&yaml, "prefill: %s\nphases:\n", prefill)
	for phase := range 1 + dice.IntN(3) {
		if phase > 0 && mayDelete && dice.IntN(5) == 0 {
			yaml.WriteString("  - {rw: delete}\n")
			j.deletedBytes = j.fileSize
		}
		fmt.Fprintf(&yaml, "  - {%s}\n", strings.Join(drawer.phase(phase == 0), ", "))
	}
	j.settings = yaml.String()
	return j
}

// phaseDrawer draws the phases of a job. Each is a list of settings in the form "key: value".
type phaseDrawer struct {
	dice *rand.Rand
	job  *job
	// content, if it is not empty, is that of all phases.
	content    string
	holdsRatio bool
	hasQueue   bool
	hasTree    bool
}

func (d phaseDrawer) phase(mustWrite bool) []string {
	dice := d.dice
	hook := testenv.Pick(dice, "before: none", "before: none", "before: 'true'")
	mayHaveStreams := !d.holdsRatio && !d.hasTree
	if !mayHaveStreams || dice.IntN(3) > 0 {
		return append(d.workload(mustWrite, false), hook)
	}
	var streams []string
	mayWarmUp := true
	for stream := range 1 + dice.IntN(d.job.procs) {
		keys := append(d.workload(mustWrite && stream == 0, true), testenv.Pick(dice, "procs: 1", "file-size: 96k"))
		if d.job.ranks == 1 && dice.IntN(3) == 0 {
			keys = d.trace()
		}
		mayWarmUp = mayWarmUp && !discardsWithoutWriting(keys)
		streams = append(streams, "{"+strings.Join(keys, ", ")+"}")
	}
	unmeasured := testenv.Pick(dice, "warmup: none", "warmup: 10ms, cooldown: 10ms")
	if d.job.trace != "" || !mayWarmUp {
		unmeasured = "warmup: none"
	}
	return []string{hook, unmeasured, "streams: [" + strings.Join(streams, ", ") + "]"}
}

func (d phaseDrawer) depth() string {
	if d.hasQueue {
		return fmt.Sprint("iodepth: ", 1+d.dice.IntN(8))
	}
	return "iodepth: 1"
}

// trace also gives the job its trace, if it has none yet. That has either hashes or discards.
func (d phaseDrawer) trace() []string {
	dice := d.dice
	if d.job.trace == "" {
		hasHashes := dice.IntN(2) == 0
		var lines []string
		if !hasHashes {
			lines = append(lines, "fio version 3 iolog\n")
		}
		for i := range 60 {
			sector := 1<<30*dice.IntN(2) + dice.IntN(64)
			sectors := 1 + dice.IntN(16)
			line := fmt.Sprintln(100*i, "f", []string{"write", "read", "write", "trim"}[i%4], 512*sector, 512*sectors)
			if hasHashes {
				line = fmt.Sprintln(100_000*i, "1 p", sector, sectors, []string{"W", "R"}[i%2], "8 0", strings.Repeat(fmt.Sprintf("%032x", dice.IntN(9)), sectors))
			}
			lines = append(lines, line)
		}
		d.job.trace = strings.Join(lines, "")
	}
	return []string{"trace: trace", testenv.Pick(dice, "speed: max", "speed: 1"), d.depth()}
}

func (d phaseDrawer) workload(mustWrite, isStream bool) []string {
	dice := d.dice
	block := testenv.Pick(dice, 512, 4096, 4096, 8192, 32768)
	workers := 1 + dice.IntN(3)
	keys := []string{d.depth(), testenv.Pick(dice, "fsync: 0", "fsync: 0", "fsync: 7", "fdatasync: 3")}
	if d.content != "" {
		keys = append(keys, d.content)
	} else {
		keys = append(keys,
			fmt.Sprint("dedup-unit: ", testenv.Pick(dice, block, min(block, 4096))),
			testenv.Pick(dice, "dist: kernels", "dup-pct: 0", "dup-pct: 100", "sampling: random"),
			testenv.Pick(dice, "compress: 1", "compress: 3", "entropy: 2", "mimic: text"))
	}
	sizes := fmt.Sprint("block-size: ", block)
	if d.content == "" && !isStream && dice.IntN(12) == 0 {
		return append(keys, sizes, fmt.Sprint("workers: ", workers), "rw: backup")
	}
	direction := testenv.Pick(dice, "write", "write", "mixed", "read")
	if mustWrite && direction == "read" {
		direction = "write"
	}
	if block <= 8192 && dice.IntN(2) == 0 {
		workers = min(workers, 2) // More would round the size of the files.
		if dice.IntN(3) > 0 {
			sizes = fmt.Sprintf("block-size: %d/60:%d/40", 2*block, 3*block)
		}
		if !d.holdsRatio && !mustWrite && dice.IntN(3) == 0 {
			direction = "discard"
		} else if !d.holdsRatio {
			keys = append(keys, testenv.Pick(dice, "discard-pct: 0", "discard-pct: 25"))
		}
	}
	ends := []string{
		"amount: none",
		fmt.Sprint("amount: ", block*(2+dice.IntN(200))),
		fmt.Sprint("amount: ", d.job.fileSize*int64(d.job.procs*d.job.ranks)*3/2),
		"duration: 20ms",
		"rate: 5000, duration: 20ms",
		"rate: 50000, burst: 2, duration: 20ms, arrival: poisson",
		"warmup: 10ms, cooldown: 10ms",
	}
	keys = append(keys, "rw: "+direction)
	if isStream {
		ends[len(ends)-1] = fmt.Sprint("weight: ", 1+dice.IntN(3))
	} else if discardsWithoutWriting(keys) {
		ends[len(ends)-1] = "cooldown: 10ms"
	}
	access := testenv.Pick(dice, "sequential", "uniform", "nurand", "shuffled")
	return append(keys, sizes, fmt.Sprint("workers: ", workers), "access: "+access, testenv.Pick(dice, ends...))
}

// discardsWithoutWriting recognises a workload for which a warm-up is refused.
func discardsWithoutWriting(keys []string) bool {
	readsAndDiscards := slices.Contains(keys, "rw: read") && slices.Contains(keys, "discard-pct: 25")
	return readsAndDiscards || slices.Contains(keys, "rw: discard")
}
