package probe

import (
	"context"

	"dedisbench/internal/packing"
)

// xfs stores every byte as it is, but a program can make its files share extents afterwards.
type xfs struct{}

func (xfs) recognises(c *candidate) bool { return c.place.Mount.Type == "xfs" }

func (xfs) add(ctx context.Context, s *survey, c *candidate) *System {
	system := s.addOrdinaryFileSystem(ctx, c)
	system.Scheme.Family = packing.Plain
	system.SharesOffline = true
	system.Read = func(ctx context.Context) (Reading, error) {
		reading, err := s.readWithSharedExtents(ctx)
		reading.Data = reading.Dedup[0].To
		return reading, err
	}
	return system
}
