package scan

import (
	"github.com/zeebo/xxh3"

	"dedisbench/internal/mix"
	"dedisbench/internal/walk"
)

// Share is the part of the files that one of several ranks reads. Every rank walks all inputs.
type Share struct {
	Rank  int
	Ranks int
}

// has reports whether the entry is this rank's to count. It decides by what all hosts see
// alike, so the ranks need not talk to each other.
func (s *Share) has(entry *walk.Entry) bool {
	if s.Ranks < 2 {
		return true
	}
	// A directory that cannot be listed may hold files of any rank, so each reports it.
	if entry.Kind == walk.Failed {
		return true
	}
	if !entry.Kind.HasData() {
		return s.Rank == 0
	}
	// Ranks may reach a file with hard links by different names first, but they agree on its inode.
	identity := entry.SharedInode()
	if identity == 0 {
		identity = xxh3.HashString(entry.Path())
	}
	return mix.Derive(identity, 0)%uint64(s.Ranks) == uint64(s.Rank)
}
