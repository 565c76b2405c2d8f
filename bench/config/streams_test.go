package config_test

import (
	"fmt"
	"strings"
	"testing"

	"dedisbench/bench/config"
	"dedisbench/internal/testenv"
)

func TestStreamsInheritAllButWhatTheyShare(t *testing.T) {
	run, err := resolve(t, `
target: [/a, /b]
procs: 8
block-size: 64k
phases:
  - name: day
    rate: 900
    amount: 1g
    warmup: 1s
    access: uniform
    streams:
      - {rw: read, weight: 2, block-size: 4k/70:64k/30}
      - {name: log, access: sequential, rate: 5, procs: 1, file-size: 8m, target: /b}
      - {trace: /t, speed: max}
`, "--iodepth 4")
	testenv.Check(t, err)
	phase := run.Spec.Phases[0]
	testenv.Equal(t, "the targets", fmt.Sprint(run.Spec.Target, run.Spec.OtherTargets), "/a[/b]")
	testenv.Equal(t, "the phase", fmt.Sprint(phase.Name, phase.Rate, phase.Amount, phase.Warmup), "day900 1073741824 1s")
	var streams []string
	for _, s := range phase.Streams {
		p := s.Phase
		streams = append(streams, fmt.Sprintln(p.Name, p.RW, p.Access, p.BlockSize, p.Sizes, p.Rate, p.Amount, p.Warmup, p.IODepth, p.Trace, s.Procs, s.FileSize, s.Weight, s.Target))
	}
	testenv.Equal(t, "the streams", strings.Join(streams, ""), ` read uniform 4096 [{4096 70} {65536 30}] 0 0 0s 4 { 0 0} 0 0 2 
log write sequential 65536 [] 5 0 0s 4 { 0 0} 1 8388608 0 /b
 write sequential 4096 [] 0 0 0s 4 {/t +Inf 0} 0 0 0 
`)
}

func FuzzBlockSizes(f *testing.F) {
	for _, text := range []string{"4k/70:64k/30", "4k:8k:1MiB", "512/12.5%: 4096 /", "4k/100", "4k/0:8k/200"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		run, err := config.Parse("", "bench.yaml", []string{"--rw=write", "--block-size=" + text})
		if err != nil {
			return
		}
		phase := run.Spec.Phases[0]
		if phase.BlockSize <= 0 || len(phase.Sizes) > 0 && len(phase.Sizes) != 1+strings.Count(text, ":") {
			t.Fatalf("%q gives %d and %v", text, phase.BlockSize, phase.Sizes)
		}
	})
}
