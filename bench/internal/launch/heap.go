package launch

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// A forced collection takes milliseconds, and far longer where launchers outnumber the CPUs.
// So a launcher forces one only where it has an effect.

// heap holds sizes in bytes.
type heap struct {
	// used includes garbage.
	used uint64
	// live is what survived the last collection.
	live uint64
	// goal is the size near which the next collection will end.
	goal uint64
}

func readHeap() heap {
	samples := []metrics.Sample{
		{Name: "/memory/classes/heap/objects:bytes"},
		{Name: "/gc/heap/live:bytes"},
		{Name: "/gc/heap/goal:bytes"},
	}
	metrics.Read(samples)
	return heap{used: samples[0].Value.Uint64(), live: samples[1].Value.Uint64(), goal: samples[2].Value.Uint64()}
}

// collectIfDue makes sure that no collection is under way, or near, when a task starts. The
// runtime starts none before 70% of the way from the live heap to its goal.
func collectIfDue() {
	if h := readHeap(); h.used > h.live+(h.goal-h.live)/3 {
		runtime.GC()
	}
}

// releaseIfLarge returns a task's buffers to the kernel, so that they do not count as the
// next one's memory.
func releaseIfLarge() {
	const large = 8 << 20
	if readHeap().used > large {
		debug.FreeOSMemory()
	}
}
