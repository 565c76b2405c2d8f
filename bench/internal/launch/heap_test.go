package launch

import (
	"runtime"
	"testing"
)

// Two forced collections for every task made a run of many short phases several times slower.
func TestCollectionIsForcedOnlyOnceGarbageHasGathered(t *testing.T) {
	forcedBy := func(do func()) uint32 {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		do()
		runtime.ReadMemStats(&after)
		return after.NumForcedGC - before.NumForcedGC
	}
	runtime.GC()
	if forced := forcedBy(collectIfDue) + forcedBy(releaseIfLarge); forced != 0 {
		t.Errorf("a clean heap was collected %d times", forced)
	}
	h := readHeap()
	runtime.KeepAlive(make([]byte, (h.goal-h.live)*2/5))
	if forcedBy(collectIfDue) != 1 {
		t.Error("a heap that nears its goal was not collected")
	}
	buffers := make([]byte, 16<<20)
	if forcedBy(releaseIfLarge) != 1 {
		t.Error("large buffers were not released")
	}
	runtime.KeepAlive(buffers)
}
