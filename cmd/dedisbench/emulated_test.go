package main

import (
	"fmt"
	"reflect"
	"testing"

	"dedisbench/internal/testenv"
)

func TestPredictionsUseASoundCodePathOnAnEmulatedCPU(t *testing.T) {
	const commandLine = "run --engine null --rw write --file-size 1m --seed 1 --compress 2 --cpu-path "
	want := resultOf(t, 0, commandLine+"portable").Phases[0].Content.Compression
	for _, path := range []string{"auto", "portable"} {
		result := decode(t, testenv.StartEmulated(t, t.TempDir(), commandLine+path+" --json -").WantExit(t, 0).Out.Bytes())
		if got := result.Phases[0].Content.Compression; !reflect.DeepEqual(got, want) {
			t.Errorf("%s predicts %+v, want %+v", path, got, want)
		}
		if path == "auto" && testenv.EmulatorIsFaulty(t) {
			testenv.WantText(t, fmt.Sprint(result.System.CPUPath, result.Warnings),
				"aesni[this CPU makes wrong bytes with the code path avx2")
		}
	}
}
