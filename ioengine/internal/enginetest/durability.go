package enginetest

import (
	"bytes"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"dedisbench/internal/sysblock"
	"dedisbench/internal/testenv"
	"dedisbench/ioengine"
)

// Fields of a device's stat file in /sys, counted from 0.
const (
	discardedSectorsField = 13
	flushesField          = 15
)

func deviceCount(t *testing.T, loop testenv.Loop, field int) int64 {
	t.Helper()
	stat := testenv.Must(os.ReadFile(filepath.Join(sysblock.FolderOfNode(loop.Path), "stat")))
	return testenv.Must(strconv.ParseInt(strings.Fields(string(stat))[field], 10, 64))
}

// The device is not open for direct I/O, so a plain write would stay in its cache.
func (e Engine) testDurability(t *testing.T) {
	loop := testenv.NewLoop(t, pieceSize, blockSize)
	device := openDevice(t, loop, 0)
	for i, way := range []struct {
		sync    ioengine.SyncMode
		flushes []ioengine.Op
	}{
		{sync: ioengine.SyncData},
		{sync: ioengine.SyncFull},
		{sync: ioengine.SyncNone, flushes: []ioengine.Op{ioengine.Sync}},
		{sync: ioengine.SyncNone, flushes: []ioengine.Op{ioengine.DataSync}},
	} {
		engine := e.openWithSync(t, device, way.sync)
		written := []byte(testenv.Noise(byte(i), blockSize))
		before := deviceCount(t, loop, flushesField)
		testenv.Check(t, perform(t, engine, ioengine.Request{Op: ioengine.Write, Buffer: written}))
		for _, flush := range way.flushes {
			testenv.Equal(t, "flushes after a plain write", deviceCount(t, loop, flushesField), before)
			testenv.Check(t, perform(t, engine, ioengine.Request{Op: flush}))
		}
		if !bytes.HasPrefix(testenv.Must(os.ReadFile(loop.Image)), written) {
			t.Errorf("%+v: the bytes did not reach the device", way)
		}
		if deviceCount(t, loop, flushesField) == before {
			t.Errorf("%+v: the device was not told to flush", way)
		}
	}
}
