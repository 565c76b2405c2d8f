package dedisgen

import (
	"sync"

	"dedisbench/internal/extents"
)

// mostSharedSpans keeps the list of shared extents to some tens of MiB.
const mostSharedSpans = 1 << 19

// sharedExtents finds what the scanned files already share. All workers use one.
type sharedExtents struct {
	mutex   sync.Mutex
	sharing extents.Sharing
	// wasFull means that some extents were not counted.
	wasFull bool
}

func (s *sharedExtents) add(fileSystem uint64, extent *extents.Extent) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.wasFull = s.wasFull || s.sharing.Spans() > mostSharedSpans
	if !s.wasFull {
		s.sharing.Add(fileSystem, extent)
	}
}

func (s *sharedExtents) addTo(result *Result) {
	result.SharedBytes = min(s.sharing.SharedBytes(), result.Totals.Bytes)
	if s.wasFull {
		result.Warnings = append(result.Warnings, "the files share too many extents to follow them all, so more is already shared than is stated")
	}
}
