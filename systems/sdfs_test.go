package systems

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"dedisbench/internal/testenv"
	"dedisbench/report"
)

// answersAfterTheFirstPhase is for systems that go on counting what was overwritten.
func answersAfterTheFirstPhase(t *testing.T, result *report.Result) {
	t.Helper()
	rewrite := result.Phases[1].Space
	isWithheld := rewrite.TotalRatio == 0 && rewrite.DedupRatio == 0 && rewrite.Withheld != ""
	if result.Space.AfterPhase != "sequential write" || !isWithheld {
		t.Errorf("the run has the space %+v, and the rewrite %+v", result.Space, rewrite)
	}
}

func sdfsSetups() []setup {
	const half = "--dup-pct 50 --file-size 128m --block-size 256k"
	return []setup{{name: "volume", stack: "fuse", jobs: []job{
		flagless("pages of 256 KiB").checking(answersAfterTheFirstPhase),
		paperSuite("256k", "128m").checking(answersAfterTheFirstPhase),
		onePass("back-to-back", half),
		onePass("mimic", half+" --mimic source"),
		onePass("64k", half+" --dedup-unit 64k").warning("pages of 256 KiB"),
		onePass("16k", half+" --dedup-unit 16k").warning("pages of 256 KiB"),
	}}}
}

// TestLiveSDFS needs mkfs.sdfs, mount.sdfs and sdfscli, and from 3.12 on also startsdfs.
func TestLiveSDFS(t *testing.T) {
	programs := usePrograms(t, "DEDISBENCH_SDFS")
	dir := isolate(t)
	if dir == "" {
		return
	}
	const address = "sdfs://localhost:6442"
	release := "sdfs-3.11"
	options := []string{}
	ask := []string{"--volume-info", "--port", "6442"}
	_, err := os.Stat(filepath.Join(programs, "startsdfs"))
	hasGoClient := err == nil
	if hasGoClient {
		release = "sdfs-3.12"
		options = []string{"--sdfscli-disable-ssl"}
		ask = []string{"config", "-volume", "-address", address}
	}
	runLive(t, release, programs, sdfsSetups(), func(t *testing.T, _ *setup) storage {
		t.Helper()
		// This hides the machine's own volumes.
		testenv.Command(t, "mkdir", "-p", "/etc/sdfs")
		testenv.Command(t, "mount", "-t", "tmpfs", "tmpfs", "/etc/sdfs")
		options := append(options, "--volume-name", "test", "--volume-capacity", "100GB", "--base-path", dir+"/store",
			"--sdfscli-listen-addr", "127.0.0.1", "--chunk-store-compress", "true")
		testenv.Command(t, "mkfs.sdfs", options...)
		if hasGoClient {
			testenv.Check(t, exec.Command("startsdfs", "-n", "-v", "test").Start())
			testenv.Eventually(t, "the volume answers", succeeds("sdfscli", ask...))
			startMount(t, dir+"/mount", "mount.sdfs", "-s", address, dir+"/mount")
		} else {
			startMount(t, dir+"/mount", "mount.sdfs", "test", dir+"/mount")
		}
		return storage{target: dir + "/mount", watchDedup: func(t *testing.T, j *job) askOwnDedup {
			t.Helper()
			return func(logicalBytes float64) float64 {
				if !strings.Contains(j.flags, "--rw write") {
					return 0
				}
				// This count is of the files that exist, which are only the job's.
				text := testenv.Command(t, "sdfscli", ask...)
				byGoClient := sumOf(t, `Duplicate Bytes +\| (\d+)`, text)
				byJavaClient := sumOf(t, `Duplicate Data Written : ([\d.]+) MB`, text) * (1 << 20)
				duplicates := byGoClient + byJavaClient
				return logicalBytes / (logicalBytes - duplicates)
			}
		}}
	})
}
