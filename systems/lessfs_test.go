package systems

import (
	"fmt"
	"os"
	"testing"

	"dedisbench/internal/testenv"
)

func lessFSSetups() []setup {
	return []setup{
		{name: "flagless", stack: "fuse.lessfs", jobs: []job{
			flagless().checking(answersAfterTheFirstPhase),
		}},
		{name: "4k", stack: "fuse.lessfs", jobs: []job{
			paperSuite("4k", "32m").checking(answersAfterTheFirstPhase),
		}},
		{name: "half", stack: "fuse.lessfs", jobs: []job{
			onePass("write", "--dup-pct 50 --file-size 64m"),
		}},
	}
}

const lessFSSettings = `BLKSIZE=4096
COMPRESSION=qlz
HASHNAME=MHASH_TIGER192
HASHLEN=24
CACHESIZE=128
COMMIT_INTERVAL=30
MAX_THREADS=2
SYNC_RELAX=0
ENABLE_TRANSACTIONS=on
DEBUG=0
LISTEN_IP=127.0.0.1
`

// lessFSConfig returns a configuration that keeps all databases in one folder.
func lessFSConfig(store string, port int) string {
	config := lessFSSettings + fmt.Sprintf("LISTEN_PORT=%d\n", port)
	databases := []string{"BLOCKDATA", "BLOCKUSAGE", "DIRENT", "FILEBLOCK", "META", "HARDLINK", "SYMLINK", "FREELIST"}
	for _, database := range databases {
		config += fmt.Sprintf("%s_PATH=%s\n%[1]s_BS=1048576\n", database, store)
	}
	return config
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
		config := lessFSConfig(home+"/store", port)
		testenv.Check(t, os.MkdirAll(home+"/store", 0o755))
		testenv.Check(t, os.WriteFile(home+"/lessfs.cfg", []byte(config), 0o600))
		testenv.Command(t, "mklessfs", home+"/lessfs.cfg")
		startMount(t, home+"/mount", "lessfs", home+"/lessfs.cfg", home+"/mount")
		// It has no tool but the statistics that the probe reads.
		return storage{target: home + "/mount", watchDedup: func(*testing.T, *job) askOwnDedup {
			return func(float64) float64 { return 0 }
		}}
	})
}
