package profile

import (
	"cmp"
	"slices"
	"sync"

	"dedisbench/dedisgen/chunk"
	"dedisbench/internal/codec"
)

// sampledContents is enough to tell, to about 1%, how the data compresses after deduplication.
const sampledContents = 3500

// contentSample is a uniform sample of the contents that deduplication would store. It keeps
// those with the lowest fingerprints, so a content's chance does not grow with its copies.
// offer is safe for concurrent use.
type contentSample struct {
	mutex sync.Mutex
	// members is sorted by key.
	members []sampledContent
}

type sampledContent struct {
	key    uint64
	length int
	sizes  codec.Sizes
}

// offer adds a chunk if it belongs in the sample. Compressing is slow, so it calls measure only
// then, and without the lock.
func (s *contentSample) offer(data []byte, measure func() codec.Sizes) {
	key := chunk.Of(data).Hi
	s.mutex.Lock()
	_, belongs := s.positionFor(key)
	s.mutex.Unlock()
	if !belongs {
		return
	}
	member := sampledContent{key: key, length: len(data), sizes: measure()}

	s.mutex.Lock()
	defer s.mutex.Unlock()
	// Other workers may have changed the sample meanwhile.
	if position, belongs := s.positionFor(key); belongs {
		kept := s.members[:min(len(s.members), sampledContents-1)]
		s.members = slices.Insert(kept, position, member)
	}
}

func (s *contentSample) positionFor(key uint64) (position int, belongs bool) {
	position, isMember := slices.BinarySearchFunc(s.members, key, func(member sampledContent, key uint64) int {
		return cmp.Compare(member.key, key)
	})
	return position, !isMember && position < sampledContents
}

func (s *contentSample) totals() (totals codec.Totals) {
	for _, member := range s.members {
		totals.Add(member.length, member.sizes)
	}
	return totals
}
