package probe

import (
	"context"
	"slices"

	"dedisbench/internal/packing"
)

// plain stands for the file systems that neither compress nor share anything.
type plain struct{}

func (plain) recognises(c *candidate) bool {
	return slices.Contains([]string{"ext2", "ext3", "ext4", "tmpfs", "ramfs"}, c.place.Mount.Type)
}

func (plain) add(ctx context.Context, s *survey, c *candidate) *System {
	system := s.addOrdinaryFileSystem(ctx, c)
	system.Scheme.Family = packing.Plain
	system.Read = func(context.Context) (Reading, error) { return s.readBlocksOfDataFiles() }
	return system
}
