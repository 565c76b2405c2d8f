package benchmarks

import (
	"testing"

	"dedisbench/internal/testenv"
	"dedisbench/report"
)

func BenchmarkVerifyAgainstAPlainRead(b *testing.B) {
	dedisbench := testenv.Build(b, "dedisbench")
	for name, flags := range map[string]string{
		"sequential":  "",
		"overwritten": " --prefill blocks --access uniform",
		"timed":       " --prefill blocks --access uniform --duration 2s",
	} {
		for medium, dir := range map[string]string{"tmpfs": inMemory(b), "disk": b.TempDir()} {
			b.Run(name+"/"+medium, func(b *testing.B) {
				figures := medians{}
				runPhase(b, dedisbench, dir+" --rw write --file-size 1GiB --keep"+flags)
				for b.Loop() {
					plain, _ := runPhase(b, dedisbench, dir+" --rw read --block-size 512k")
					verified, _ := execute[report.Result](b, dedisbench, "verify --json - "+dir)
					figures.add("GB/s", 1<<30/verified.Verify.AtEnd.Seconds/1e9)
					figures.add("times-plain", plain.Seconds/verified.Verify.AtEnd.Seconds)
				}
				figures.report(b)
				testenv.Command(b, dedisbench, "clean", dir)
			})
		}
	}
}
