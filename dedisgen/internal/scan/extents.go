package scan

import (
	"sync"

	"dedisbench/internal/extents"
)

// maxSharedSpans keeps the list of shared extents to some tens of MiB.
const maxSharedSpans = 1 << 19

// sharedExtents finds the space that the scanned files already share, through reflinks or an
// earlier deduplication. All workers add to the same one.
type sharedExtents struct {
	mutex   sync.Mutex
	sharing extents.Sharing
	// isFull means that some extents were not counted.
	isFull bool
}

func (s *sharedExtents) add(fileSystem uint64, extent *extents.Extent) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.isFull || s.sharing.Spans() > maxSharedSpans {
		s.isFull = true
		return
	}
	s.sharing.Add(fileSystem, extent)
}
