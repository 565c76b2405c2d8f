package benchmarks

import (
	"encoding/json"
	"fmt"
	"os/exec"
	"strings"
	"testing"
	"time"

	"dedisbench/internal/testenv"
	"dedisbench/report"
)

// BenchmarkManyRanks runs each rank as a process, with a launcher of its own. They take turns
// on this machine's CPUs, so what counts is the CPU time of rank 0, which does all the gathering.
func BenchmarkManyRanks(b *testing.B) {
	dedisbench := testenv.Build(b, "dedisbench")
	for _, ranks := range []int{125, 250, 500, 1000} {
		b.Run(fmt.Sprint(ranks), func(b *testing.B) {
			figures := medians{}
			for b.Loop() {
				dir := inMemory(b)
				began := time.Now()
				var all []*exec.Cmd
				var out strings.Builder
				for rank := range ranks {
					commandLine := "run --engine null --rw write --file-size 4m --json - --rank-timeout 10m" +
						fmt.Sprintf(" --rendezvous %s --ranks %d --rank %d", dir, ranks, rank)
					cmd := exec.Command(dedisbench, strings.Fields(commandLine)...)
					all = append(all, cmd)
					if rank == 0 {
						cmd.Stdout = &out
					}
					testenv.Check(b, cmd.Start())
				}
				for _, cmd := range all {
					testenv.Check(b, cmd.Wait())
				}
				var result report.Result
				testenv.Check(b, json.Unmarshal([]byte(out.String()), &result))
				content := result.Phases[0].Content
				millisPerRank := func(seconds float64) float64 { return 1000 * seconds / float64(ranks) }
				first := all[0].ProcessState
				testenv.Near(b, "blocks", float64(content.Blocks), 1024*float64(ranks), 0)
				figures.add("misplaced-%", content.MisplacedPct)
				figures.add("all-ms/rank", millisPerRank(time.Since(began).Seconds()))
				figures.add("rank0-cpu-ms/rank", millisPerRank((first.UserTime() + first.SystemTime()).Seconds()))
				figures.add("merge-ms/rank", millisPerRank(seconds(b, dedisbench, "merge", dir)))
			}
			figures.report(b)
		})
	}
}
