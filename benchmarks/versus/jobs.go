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

// sample is one run. Its figure is in the unit that the job's name gives.
type sample struct{ figure, medianMicros float64 }

type contender func() (sample, error)

// job has ours first, and then any peers.
type job struct {
	name       string
	contenders []contender
}

func (a *arena) jobs() (jobs []job) {
	const duplicates, fioDuplicates = " --dup-pct 17", " --dedupe_percentage=17"
	const compressing = " --refill_buffers --buffer_compress_percentage=50"
	null := func(name, size string, scale float64, ours, theirs string) {
		jobs = append(jobs, a.against(name, "", scale, "--engine null --file-size 16g --access uniform --block-size "+size+ours, "--ioengine=null --size=16g --rw=randwrite --bs="+size+theirs))
	}
	null("null, 4 KiB (op/s)", "4k", 1, duplicates, fioDuplicates)
	null("null, 1 MiB (GB/s)", "1m", 1<<20/1e9, duplicates, fioDuplicates)
	for _, model := range []string{"compress 2", "entropy 4", "mimic source"} {
		null("null, 32 KiB, "+model+" (GB/s)", "32k", 32<<10/1e9, " --dup-pct 0 --"+model, compressing)
	}
	// The warm-up keeps what the fill has left behind out of either's figures.
	for _, place := range []struct{ name, dir, ours, theirs string }{
		{"tmpfs", a.memory, "--direct off", "--ioengine=psync"},
		{"disk, psync", a.disk, "--direct on", "--ioengine=psync --direct=1"},
		{"disk, io_uring 32", a.disk, "--direct on --engine io_uring --iodepth 32", "--ioengine=io_uring --direct=1 --iodepth=32"},
		// By default fio reaps one operation at a time and leaves the others waiting. Here it takes all, as we do.
		{"the same, fio reaping at once", a.disk, "--direct on --engine io_uring --iodepth 32", "--ioengine=io_uring --direct=1 --iodepth=32 --iodepth_batch_complete_min=0 --iodepth_batch_complete_max=32"},
	} {
		for _, rw := range []string{"write", "read"} {
			jobs = append(jobs, a.against(fmt.Sprintf("%s, %s (op/s)", place.name, rw), place.dir, 1,
				fmt.Sprint(place.ours, duplicates, " --prefill blocks --warmup 1s --access uniform --rw ", rw, " --file-size ", dataBytes),
				fmt.Sprint(place.theirs, fioDuplicates, " --ramp_time=1 --end_fsync=1 --lat_percentiles=1 --rw=rand", rw, " --size=", dataBytes)))
		}
	}
	return append(jobs, a.scanJob(),
		job{"null, two processes / one", []contender{a.ratioOf(speed, "--procs 2", "--procs 1")}},
		job{"null, memory at 160 GiB / at 16 GiB", []contender{a.ratioOf(memory, "--file-size 160g", "--file-size 16g")}},
		job{"start to the first operation (ms)", []contender{func() (sample, error) {
			r, err := a.dedisbench("", "--engine null --rw write")
			return sample{figure: r.startUp.Seconds() * 1e3}, err
		}}})
}

// against sets a run beside each fio's. dir is empty for the null engine, whose latency means nothing.
func (a *arena) against(name, dir string, scale float64, ours, theirs string) job {
	keep := func(iops, medianNanos float64) sample {
		return sample{iops * scale, map[bool]float64{true: medianNanos / 1e3}[dir != ""]}
	}
	j := job{name, []contender{func() (sample, error) {
		r, err := a.dedisbench(dir, ours)
		if err != nil {
			return sample{}, err
		}
		return keep(r.IOPS, float64(r.Latency.P50)), nil
	}}}
	for _, fio := range a.fios {
		j.contenders = append(j.contenders, func() (sample, error) {
			iops, median, err := a.fio(fio, dir, theirs)
			return keep(iops, median), err
		})
	}
	return j
}

// outcome is the only phase of one of our runs.
type outcome struct {
	*report.Operations
	startUp time.Duration
	peakMiB float64
}

func speed(o outcome) float64  { return o.IOPS }
func memory(o outcome) float64 { return o.peakMiB }

func (a *arena) dedisbench(dir, flags string) (outcome, error) {
	args := append([]string{"run", cmp.Or(dir, "."), "--json", "-", "--duration", a.length.String()}, strings.Fields(flags)...)
	cmd := exec.CommandContext(a.ctx, filepath.Join(a.programs, "dedisbench"), args...)
	began := time.Now()
	peakMiB := peak.Watch(cmd, a.programs)
	out, err := cmd.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return outcome{}, fmt.Errorf("%w: %s", err, exit.Stderr)
	}
	result, errParse := report.Parse(string(out), "the result")
	if err = cmp.Or(err, errParse); err != nil {
		return outcome{}, err
	}
	phase := &result.Phases[0]
	mib, err := peakMiB()
	return outcome{cmp.Or(phase.Write, phase.Read), phase.Started.Sub(began), mib}, err
}

func (a *arena) ratioOf(figure func(outcome) float64, of, to string) contender {
	const base = "--engine null --access uniform --dup-pct 17 --file-size 16g "
	return func() (sample, error) {
		upper, errUpper := a.dedisbench("", base+of)
		lower, err := a.dedisbench("", base+to)
		if err = cmp.Or(errUpper, err); err != nil {
			return sample{}, err
		}
		return sample{figure: figure(upper) / figure(lower)}, nil
	}
}

// withData gives a peer the file that our own prefill would make.
func (a *arena) withData(dir string, use func(path string) error) error {
	_, err := a.output(filepath.Join(a.programs, "dedisbench"), "run", dir, "--rw", "write", "--block-size", "1m", "--dedup-unit", "4k", "--dup-pct", "17", "--keep", "--file-size", fmt.Sprint(dataBytes))
	if err != nil {
		return err
	}
	path := filepath.Join(dir, "dedisbench-0.dat")
	return errors.Join(use(path), os.Remove(path), os.Remove(filepath.Join(dir, "dedisbench.manifest")))
}

func (a *arena) fio(program, dir, flags string) (iops, medianNanos float64, err error) {
	args := append([]string{"--name=versus", "--norandommap", "--time_based", "--output-format=json", fmt.Sprintf("--runtime=%dms", a.length.Milliseconds())}, strings.Fields(flags)...)
	var out []byte
	if dir == "" {
		out, err = a.output(program, args...)
	} else {
		err = a.withData(dir, func(path string) (err error) {
			out, err = a.output(program, append(args, "--filename="+strings.ReplaceAll(path, ":", `\:`))...)
			return err
		})
	}
	type direction struct {
		IOPS    float64
		Latency struct{ Percentile map[string]float64 } `json:"lat_ns"`
	}
	var result struct {
		Jobs [1]struct{ Read, Write direction }
	}
	if err == nil {
		err = json.Unmarshal(out, &result)
	}
	read := result.Jobs[0].Read
	write := result.Jobs[0].Write
	return read.IOPS + write.IOPS, read.Latency.Percentile["50.000000"] + write.Latency.Percentile["50.000000"], err
}

// scanJob finds fio-dedupe beside each fio, where it is installed or built.
func (a *arena) scanJob() job {
	timed := func(program string, args ...string) contender {
		return func() (s sample, err error) {
			err = a.withData(a.memory, func(path string) error {
				began := time.Now()
				_, err := a.output(program, append(args, path)...)
				s.figure = dataBytes / 1e9 / time.Since(began).Seconds()
				return err
			})
			return s, err
		}
	}
	j := job{"scan, against fio-dedupe (GB/s)", []contender{timed(filepath.Join(a.programs, "dedisgen"), "scan")}}
	for _, fio := range a.fios {
		path, _ := exec.LookPath(fio)
		peer, err := exec.LookPath(filepath.Join(filepath.Dir(path), "fio-dedupe"))
		if err != nil {
			if peer, err = exec.LookPath(filepath.Join(filepath.Dir(path), "t", "fio-dedupe")); err != nil {
				break
			}
		}
		j.contenders = append(j.contenders, timed(peer, "-b", "4096", "-p", "0"))
	}
	return j
}
