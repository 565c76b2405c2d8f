package extents

import (
	"testing"

	"pgregory.net/rapid"
)

func TestSharedBytesAreThoseBeyondTheFirstOwner(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var sharing Sharing
		var want uint64
		owned := map[[2]uint64]bool{}
		for range rapid.IntRange(0, 50).Draw(t, "extents") {
			fileSystem := rapid.Uint64Range(0, 1).Draw(t, "file system")
			extent := Extent{Physical: rapid.Uint64Range(0, 100).Draw(t, "start"), Length: rapid.Uint64Range(1, 20).Draw(t, "length"), flags: flagShared}
			sharing.Add(fileSystem, &extent)
			for at := range extent.Length {
				if owned[[2]uint64{fileSystem, extent.Physical + at}] {
					want++
				}
				owned[[2]uint64{fileSystem, extent.Physical + at}] = true
			}
			if rapid.Bool().Draw(t, "asks") && sharing.SharedBytes() != want {
				t.Fatalf("got %d, want %d", sharing.SharedBytes(), want)
			}
		}
	})
}
