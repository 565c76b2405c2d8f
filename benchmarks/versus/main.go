// Versus runs dedisbench and fio in turn, several times, and prints medians, spreads and ratios.
//
//	go run ./benchmarks/versus -fio /usr/bin/fio -fio ~/fio/fio -disk /mnt/scratch
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"dedisbench/internal/cli"
	"dedisbench/internal/sysinfo"
	"dedisbench/internal/terminal"
	"dedisbench/internal/units"
)

// runner is what all jobs share. Its folders are new, and are removed at the end.
type runner struct {
	ctx context.Context
	// programs is the folder of our built programs.
	programs string
	// disk and memory are the folders that are measured.
	disk   string
	memory string
	// fios holds the fio programs to compare with.
	fios   []string
	rounds int
	length time.Duration
}

func main() {
	var r runner
	flag.Func("fio", "the `path` of a fio; may be repeated (default: the one on the PATH)", func(path string) error {
		r.fios = append(r.fios, path)
		return nil
	})
	flag.StringVar(&r.disk, "disk", ".", "a `folder` on the disk to measure")
	flag.StringVar(&r.memory, "tmpfs", "/dev/shm", "a `folder` in memory")
	flag.IntVar(&r.rounds, "rounds", 5, "how often each job runs")
	flag.DurationVar(&r.length, "time", 2*time.Second, "how long each run lasts")
	only := flag.String("only", "", "a `pattern` for the names of the jobs")
	flag.Parse()
	if len(r.fios) == 0 {
		r.fios = []string{"fio"}
	}
	if err := r.run(*only); err != nil {
		fmt.Fprintln(os.Stderr, "versus:", err)
		os.Exit(1)
	}
}

func (r *runner) run(only string) error {
	wanted, err := regexp.Compile(only)
	if err != nil || r.rounds < 1 {
		return errors.New("give -only a regular expression, and -rounds 1 or more")
	}
	var stop func()
	r.ctx, stop = cli.Interruptible()
	defer stop()
	for _, dir := range []*string{&r.programs, &r.disk, &r.memory} {
		if *dir, err = os.MkdirTemp(*dir, "versus"); err != nil {
			return err
		}
		defer func() { _ = os.RemoveAll(*dir) }()
	}
	if _, err := r.output("go", "build", "-o", r.programs+"/", "dedisbench/cmd/..."); err != nil {
		return err
	}
	speeds := &terminal.Table{TextColumns: 1}
	latencies := &terminal.Table{TextColumns: 1}
	heading := []string{"dedisbench"}
	for _, fio := range r.fios {
		version, err := r.output(fio, "--version")
		if err != nil {
			return err
		}
		heading = append(heading, strings.TrimSpace(string(version)), "ours / it")
	}
	speeds.Add(append([]string{"job"}, heading...)...)
	latencies.Add(append([]string{"median latency (us)"}, heading...)...)
	for _, job := range r.jobs() {
		if !wanted.MatchString(job.name) {
			continue
		}
		fmt.Fprintln(os.Stderr, job.name)
		samples, err := r.inTurn(job.contenders)
		if err != nil {
			return fmt.Errorf("%s: %w", job.name, err)
		}
		speeds.Add(row(job.name, samples, func(s sample) float64 { return s.figure })...)
		if samples[0][0].medianMicros > 0 {
			name := strings.TrimSuffix(job.name, " (op/s)")
			latencies.Add(row(name, samples, func(s sample) float64 { return s.medianMicros })...)
		}
	}
	fmt.Printf("%s, Linux %s: medians of %d rounds of %v, with half their range\n\n%s\n%s",
		sysinfo.CPU(), sysinfo.Kernel(), r.rounds, r.length, speeds, latencies)
	return nil
}

func (r *runner) output(program string, args ...string) ([]byte, error) {
	out, err := exec.CommandContext(r.ctx, program, args...).Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return nil, fmt.Errorf("%s: %w: %s", filepath.Base(program), err, exit.Stderr)
	}
	return out, err
}

// inTurn starts each round with another contender, so that none always follows the same.
func (r *runner) inTurn(contenders []contender) ([][]sample, error) {
	samples := make([][]sample, len(contenders))
	for round := range r.rounds {
		for i := range contenders {
			next := (i + round) % len(contenders)
			s, err := contenders[next]()
			if err != nil {
				return nil, err
			}
			samples[next] = append(samples[next], s)
		}
	}
	return samples, nil
}

// row takes each ratio within a round, as the machine's speed wanders.
func row(name string, samples [][]sample, pick func(sample) float64) []string {
	cells := []string{name}
	for i, own := range samples {
		var values, ratios []float64
		for round, s := range own {
			ours := samples[0][round]
			values = append(values, pick(s))
			ratios = append(ratios, pick(ours)/pick(s))
		}
		slices.Sort(values)
		slices.Sort(ratios)
		median := values[len(values)/2]
		halfRange := (values[len(values)-1] - values[0]) / 2
		cells = append(cells, fmt.Sprintf("%s ±%.0f%%", units.FormatFigure(median), 100*halfRange/median))
		if i > 0 {
			cells = append(cells, fmt.Sprintf("%.2fx", ratios[len(ratios)/2]))
		}
	}
	return cells
}
