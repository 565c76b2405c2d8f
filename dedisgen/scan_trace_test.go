package dedisgen_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"dedisbench/dedisgen"
	"dedisbench/internal/testenv"
)

func TestScanOfPublishedTraces(t *testing.T) {
	type counts struct {
		chunker                     string
		blocks, contents, zeroBytes uint64
	}
	for name, want := range map[string]counts{
		"fiu-mail-head.blkparse": {"fixed:4KiB", 1102, 798, 38 * 4096},
		"fiu-homes.replay.0":     {"fixed:512", 998 * 8, 3641, 2275 * 512},
	} {
		result, err := dedisgen.ScanTrace(t.Context(), testenv.PublishedTrace(t, name), dedisgen.DefaultOptions())
		testenv.Check(t, err)
		savings := result.Chunkers[0]
		testenv.Equal(t, name, counts{savings.Chunker, savings.Blocks, savings.Contents, result.Totals.ZeroBytes}, want)
	}
}

func TestScanOfATraceSpillsWhatExceedsItsMemory(t *testing.T) {
	var text strings.Builder
	for i := range 30000 {
		fmt.Fprintf(&text, "%d 1 nfsd %d 8 W 6 0 %032x\n", i, 8*i, 1+i%20000)
	}
	path := testenv.WriteFile(t, "trace", text.String())
	options := dedisgen.DefaultOptions()
	options.Memory = 1 << 20
	options.TempDir = t.TempDir()
	result, err := dedisgen.ScanTrace(t.Context(), path, options)
	testenv.Check(t, err)
	testenv.Equal(t, "has spilled", result.SpilledBytes > 0, true)
	testenv.Equal(t, "blocks", result.Chunkers[0].Blocks, 30000)
	testenv.Equal(t, "contents", result.Chunkers[0].Contents, 20000)

	options.TempDir = filepath.Join(options.TempDir, "missing")
	result, err = dedisgen.ScanTrace(t.Context(), path, options)
	testenv.Check(t, err)
	testenv.Equal(t, "status without a place to spill", result.Status, dedisgen.Failed)
}

func TestScanOfASilentPipeCanBeInterrupted(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pipe")
	testenv.Check(t, syscall.Mkfifo(path, 0o600))
	writer, err := os.OpenFile(path, os.O_RDWR, 0)
	testenv.Check(t, err)
	defer writer.Close()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	options := dedisgen.DefaultOptions()
	options.Progress = func(dedisgen.Progress) { cancel() }
	result, err := dedisgen.ScanTrace(ctx, path, options)
	testenv.Check(t, err)
	testenv.Equal(t, "status", result.Status, dedisgen.Interrupted)
}
