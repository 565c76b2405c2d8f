package peak

import (
	"bytes"
	"os/exec"
	"runtime"
	"testing"

	"dedisbench/internal/testenv"
)

func TestThePeakIsTheChildsAlone(t *testing.T) {
	testenv.NeedProgram(t, gnuTime)
	own := bytes.Repeat([]byte{1}, 128<<20)
	cmd := exec.Command("dd", "if=/dev/zero", "of=/dev/null", "bs=32M", "count=1")
	mib := Watch(cmd, t.TempDir())
	testenv.Check(t, cmd.Run())
	got, err := mib()
	testenv.Check(t, err)
	testenv.Near(t, "MiB", got, 36, 4)
	runtime.KeepAlive(own)
}
