package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"dedisbench/benchmarks/internal/peak"
	"dedisbench/report"
)

// dataBytes is the size of the files, on disk and in memory.
const dataBytes = 1 << 30

// sample is what one run measured.
type sample struct {
	// figure is in the unit that the job's name gives.
	figure float64
	// medianMicros is the median latency, or 0 where that means nothing.
	medianMicros float64
}

// contender runs one program once.
type contender func() (sample, error)

// job is one row of the table. Our program is its first contender, and any peers follow.
type job struct {
	name       string
	contenders []contender
}

// workload is the same work in the flags of both programs.
type workload struct {
	name string
	// dir is empty for the null engine.
	dir string
	// scale turns operations a second into the unit that the name gives.
	scale    float64
	ourFlags string
	fioFlags string
}

const (
	ourDuplicates = " --dup-pct 17"
	fioDuplicates = " --dedupe_percentage=17"
)

func (r *runner) jobs() []job {
	var jobs []job
	for _, w := range append(nullWorkloads(), r.storageWorkloads()...) {
		jobs = append(jobs, r.againstFio(w))
	}
	return append(jobs,
		r.scanJob(),
		job{name: "null, two processes / one", contenders: []contender{r.ratioOf(speed, "--procs 2", "--procs 1")}},
		job{
			name:       "null, memory at 160 GiB / at 16 GiB",
			contenders: []contender{r.ratioOf(memory, "--file-size 160g", "--file-size 16g")},
		},
		job{name: "start to the first operation (ms)", contenders: []contender{r.startUp}},
	)
}

// nullWorkloads measure the programs themselves, without any storage.
func nullWorkloads() []workload {
	null := func(name, blockSize string, scale float64, ourContent, fioContent string) workload {
		return workload{
			name:     name,
			scale:    scale,
			ourFlags: "--engine null --file-size 16g --access uniform --block-size " + blockSize + ourContent,
			fioFlags: "--ioengine=null --size=16g --rw=randwrite --bs=" + blockSize + fioContent,
		}
	}
	workloads := []workload{
		null("null, 4 KiB (op/s)", "4k", 1, ourDuplicates, fioDuplicates),
		null("null, 1 MiB (GB/s)", "1m", 1<<20/1e9, ourDuplicates, fioDuplicates),
	}
	const fioCompressing = " --refill_buffers --buffer_compress_percentage=50"
	for _, model := range []string{"compress 2", "entropy 4", "mimic source"} {
		name := "null, 32 KiB, " + model + " (GB/s)"
		workloads = append(workloads, null(name, "32k", 32<<10/1e9, " --dup-pct 0 --"+model, fioCompressing))
	}
	return workloads
}

// storageWorkloads write and read at random, in memory and on the disk.
func (r *runner) storageWorkloads() []workload {
	const (
		ourQueue = "--direct on --engine io_uring --iodepth 32"
		fioQueue = "--ioengine=io_uring --direct=1 --iodepth=32"
		ourAIO   = "--direct on --engine libaio --iodepth 32"
		fioAIO   = "--ioengine=libaio --direct=1 --iodepth=32"
		// By default fio reaps one operation at a time and leaves the others waiting. With these
		// flags it takes all, as we do.
		fioReapsAll = " --iodepth_batch_complete_min=0 --iodepth_batch_complete_max=32"
	)
	var workloads []workload
	for _, base := range []workload{
		{name: "tmpfs", dir: r.memory, ourFlags: "--direct off", fioFlags: "--ioengine=psync"},
		{name: "disk, psync", dir: r.disk, ourFlags: "--direct on", fioFlags: "--ioengine=psync --direct=1"},
		{name: "disk, io_uring 32", dir: r.disk, ourFlags: ourQueue, fioFlags: fioQueue},
		{name: "the same, fio reaping at once", dir: r.disk, ourFlags: ourQueue, fioFlags: fioQueue + fioReapsAll},
		{name: "disk, libaio 32", dir: r.disk, ourFlags: ourAIO, fioFlags: fioAIO},
	} {
		for _, rw := range []string{"write", "read"} {
			// The warm-up keeps the after-effects of the fill out of both programs' figures.
			ours := fmt.Sprintf(" --prefill blocks --warmup 1s --access uniform --rw %s --file-size %d", rw, dataBytes)
			fios := fmt.Sprintf(" --ramp_time=1 --end_fsync=1 --lat_percentiles=1 --rw=rand%s --size=%d", rw, dataBytes)
			workloads = append(workloads, workload{
				name:     fmt.Sprintf("%s, %s (op/s)", base.name, rw),
				dir:      base.dir,
				scale:    1,
				ourFlags: base.ourFlags + ourDuplicates + ours,
				fioFlags: base.fioFlags + fioDuplicates + fios,
			})
		}
	}
	return workloads
}

func (w workload) sample(iops, medianNanos float64) sample {
	s := sample{figure: iops * w.scale}
	if w.dir != "" {
		s.medianMicros = medianNanos / 1e3
	}
	return s
}

// againstFio sets our run of a workload beside that of each fio.
func (r *runner) againstFio(w workload) job {
	ours := func() (sample, error) {
		run, err := r.dedisbench(w.dir, w.ourFlags)
		if err != nil {
			return sample{}, err
		}
		return w.sample(run.IOPS, float64(run.Latency.P50)), nil
	}
	j := job{name: w.name, contenders: []contender{ours}}
	for _, fio := range r.fios {
		j.contenders = append(j.contenders, func() (sample, error) {
			iops, median, err := r.fio(fio, w.dir, w.fioFlags)
			return w.sample(iops, median), err
		})
	}
	return j
}

func (r *runner) startUp() (sample, error) {
	run, err := r.dedisbench("", "--engine null --rw write")
	return sample{figure: run.startUp.Seconds() * 1e3}, err
}

// outcome is the only phase of one of our runs.
type outcome struct {
	*report.Operations
	startUp time.Duration
	peakMiB float64
}

func speed(o outcome) float64  { return o.IOPS }
func memory(o outcome) float64 { return o.peakMiB }

func (r *runner) dedisbench(dir, flags string) (outcome, error) {
	args := append([]string{"run", cmp.Or(dir, "."), "--json", "-", "--duration", r.length.String()}, strings.Fields(flags)...)
	cmd := exec.CommandContext(r.ctx, filepath.Join(r.programs, "dedisbench"), args...)
	began := time.Now()
	peakMiB := peak.Watch(cmd, r.programs)
	out, err := cmd.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return outcome{}, fmt.Errorf("%w: %s", err, exit.Stderr)
	}
	if err != nil {
		return outcome{}, err
	}
	result, err := report.Parse(string(out), "the result")
	if err != nil {
		return outcome{}, err
	}
	phase := &result.Phases[0]
	mib, err := peakMiB()
	return outcome{Operations: cmp.Or(phase.Write, phase.Read), startUp: phase.Started.Sub(began), peakMiB: mib}, err
}

// ratioOf divides a figure of our run with the flags of by that of our run with the flags to.
func (r *runner) ratioOf(figure func(outcome) float64, of, to string) contender {
	const base = "--engine null --access uniform --dup-pct 17 --file-size 16g "
	return func() (sample, error) {
		upper, err := r.dedisbench("", base+of)
		if err != nil {
			return sample{}, err
		}
		lower, err := r.dedisbench("", base+to)
		if err != nil {
			return sample{}, err
		}
		return sample{figure: figure(upper) / figure(lower)}, nil
	}
}

// withData gives a peer the file that our own prefill would make.
func (r *runner) withData(dir string, use func(path string) error) error {
	_, err := r.output(filepath.Join(r.programs, "dedisbench"), "run", dir, "--rw", "write",
		"--block-size", "1m", "--dedup-unit", "4k", "--dup-pct", "17", "--keep", "--file-size", fmt.Sprint(dataBytes))
	if err != nil {
		return err
	}
	path := filepath.Join(dir, "dedisbench-0.dat")
	errUse := use(path)
	errData := os.Remove(path)
	errManifest := os.Remove(filepath.Join(dir, "dedisbench.manifest"))
	return errors.Join(errUse, errData, errManifest)
}

func (r *runner) fio(program, dir, flags string) (iops, medianNanos float64, err error) {
	common := fmt.Sprintf("--name=versus --norandommap --time_based --output-format=json --runtime=%dms ", r.length.Milliseconds())
	args := strings.Fields(common + flags)
	var out []byte
	if dir == "" {
		out, err = r.output(program, args...)
	} else {
		err = r.withData(dir, func(path string) (err error) {
			out, err = r.output(program, append(args, "--filename="+strings.ReplaceAll(path, ":", `\:`))...)
			return err
		})
	}
	if err != nil {
		return 0, 0, err
	}
	type direction struct {
		IOPS    float64
		Latency struct{ Percentile map[string]float64 } `json:"lat_ns"`
	}
	var result struct {
		Jobs [1]struct{ Read, Write direction }
	}
	if err := json.Unmarshal(out, &result); err != nil {
		return 0, 0, err
	}
	// A job either reads or writes, so one of these is all zeros.
	read := result.Jobs[0].Read
	write := result.Jobs[0].Write
	return read.IOPS + write.IOPS, read.Latency.Percentile["50.000000"] + write.Latency.Percentile["50.000000"], nil
}

// scanJob sets our scanner beside each fio's. It stops at the first fio that has none.
func (r *runner) scanJob() job {
	timed := func(program string, args ...string) contender {
		return func() (s sample, err error) {
			err = r.withData(r.memory, func(path string) error {
				began := time.Now()
				_, err := r.output(program, append(args, path)...)
				s.figure = dataBytes / 1e9 / time.Since(began).Seconds()
				return err
			})
			return s, err
		}
	}
	j := job{
		name:       "scan, against fio-dedupe (GB/s)",
		contenders: []contender{timed(filepath.Join(r.programs, "dedisgen"), "scan")},
	}
	for _, fio := range r.fios {
		peer, err := findFioDedupe(fio)
		if err != nil {
			break
		}
		j.contenders = append(j.contenders, timed(peer, "-b", "4096", "-p", "0"))
	}
	return j
}

// findFioDedupe looks beside a fio that is installed, and in the folder t of one that is only built.
func findFioDedupe(fio string) (string, error) {
	path, err := exec.LookPath(fio)
	if err != nil {
		return "", err
	}
	if peer, err := exec.LookPath(filepath.Join(filepath.Dir(path), "fio-dedupe")); err == nil {
		return peer, nil
	}
	return exec.LookPath(filepath.Join(filepath.Dir(path), "t", "fio-dedupe"))
}
