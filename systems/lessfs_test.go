package systems

import (
	"fmt"
	"os"
	"testing"

	"dedisbench/internal/testenv"
)

func lessFSSetups() []setup {
	return []setup{
		{"flagless", "fuse.lessfs", []job{flagless().checking(answersAfterTheFirstPhase)}},
		{"4k", "fuse.lessfs", []job{paperSuite("4k", "32m").checking(answersAfterTheFirstPhase)}},
		{"half", "fuse.lessfs", []job{onePass("write", "--dup-pct 50 --file-size 64m")}},
	}
}

// TestLiveLessFS needs mklessfs and lessfs.
func TestLiveLessFS(t *testing.T) {
	programs := usePrograms(t, "DEDISBENCH_LESSFS")
	dir := isolate(t)
	if dir == "" {
		return
	}
	port := 100
	runLive(t, "lessfs", programs, lessFSSetups(), func(t *testing.T, s *setup) storage {
		t.Helper()
		home := dir + "/" + s.name
		port++
		config := fmt.Sprintf("BLKSIZE=4096\nCOMPRESSION=qlz\nHASHNAME=MHASH_TIGER192\nHASHLEN=24\nCACHESIZE=128\nCOMMIT_INTERVAL=30\n"+
			"MAX_THREADS=2\nSYNC_RELAX=0\nENABLE_TRANSACTIONS=on\nDEBUG=0\nLISTEN_IP=127.0.0.1\nLISTEN_PORT=%d\n", port)
		for _, database := range []string{"BLOCKDATA", "BLOCKUSAGE", "DIRENT", "FILEBLOCK", "META", "HARDLINK", "SYMLINK", "FREELIST"} {
			config += fmt.Sprintf("%s_PATH=%s/store\n%[1]s_BS=1048576\n", database, home)
		}
		testenv.Check(t, os.MkdirAll(home+"/store", 0o755))
		testenv.Check(t, os.WriteFile(home+"/lessfs.cfg", []byte(config), 0o600))
		testenv.Command(t, "mklessfs", home+"/lessfs.cfg")
		startMount(t, home+"/mount", "lessfs", home+"/lessfs.cfg", home+"/mount")
		// It has no tool but the statistics that the probe reads.
		return storage{target: home + "/mount", watchDedup: func(*testing.T, *job) func(float64) float64 {
			return func(float64) float64 { return 0 }
		}}
	})
}
