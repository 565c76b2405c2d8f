package extents

import (
	"testing"

	"pgregory.net/rapid"
)

func TestSharedBytesAreThoseBeyondTheFirstOwner(t *testing.T) {
	type address struct {
		fileSystem uint64
		offset     uint64
	}
	rapid.Check(t, func(t *rapid.T) {
		var sharing Sharing
		var want uint64
		owned := map[address]bool{}
		for range rapid.IntRange(0, 50).Draw(t, "extents") {
			fileSystem := rapid.Uint64Range(0, 1).Draw(t, "file system")
			extent := Extent{
				Physical: rapid.Uint64Range(0, 100).Draw(t, "start"),
				Length:   rapid.Uint64Range(1, 20).Draw(t, "length"),
				flags:    flagShared,
			}
			sharing.Add(fileSystem, &extent)
			for i := range extent.Length {
				at := address{fileSystem: fileSystem, offset: extent.Physical + i}
				if owned[at] {
					want++
				}
				owned[at] = true
			}
			if rapid.Bool().Draw(t, "asks") && sharing.SharedBytes() != want {
				t.Fatalf("got %d, want %d", sharing.SharedBytes(), want)
			}
		}
	})
}
