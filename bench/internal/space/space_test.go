package space

import (
	"testing"

	"pgregory.net/rapid"

	"dedisbench/internal/packing"
	"dedisbench/internal/probe"
	"dedisbench/internal/testenv"
	"dedisbench/report"
)

// assessRandom assesses random data that holds each block twice, on a system that deduplicates.
func assessRandom(family packing.Family, gain probe.Gain, writtenBytes float64) (space report.Space, warning string) {
	system := &probe.Traits{Scheme: packing.Scheme{Family: family, Dedups: true}}
	contents := &Contents{Bytes: writtenBytes, DedupRatio: 2, IsRandom: true}
	warning = Assess(&space, system, gain, contents)
	return space, warning
}

func TestNoRatioIsBetterThanRandomDataAllows(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		bytes := func(name string) float64 { return float64(rapid.IntRange(0, 200).Draw(t, name) << 20) }
		gain := probe.Gain{
			Data:          bytes("data"),
			Physical:      bytes("physical"),
			Dedup:         probe.Reduction{From: bytes("from"), To: bytes("to")},
			TellsMetadata: true,
		}
		if rapid.Bool().Draw(t, "tells its logical size") {
			gain.Logical = new(bytes("logical"))
		}
		family := rapid.SampledFrom([]packing.Family{"", packing.ZFS, packing.VDO, packing.LessFS}).Draw(t, "family")
		space, warning := assessRandom(family, gain, 100<<20)
		isTooGood := max(space.TotalRatio, space.DataRatio, space.DedupRatio) > 2.05
		lacksTotal := gain.Physical > 0 && space.TotalRatio == 0
		saysWhy := space.Withheld != "" && warning != ""
		if isTooGood || lacksTotal && !saysWhy {
			t.Fatalf("%+v gives %+v", gain, space)
		}
		if space.TotalRatio > 0 {
			testenv.Near(t, "the total", space.TotalRatio, float64(space.LogicalBytes)/float64(space.PhysicalBytes), 1e-9)
		}
	})
}

func TestOverheadIsNeverCalledDedup(t *testing.T) {
	for _, family := range []packing.Family{"", packing.ZFS, packing.Btrfs} {
		space, _ := assessRandom(family, probe.Gain{Physical: 72 << 20, TellsMetadata: true}, 64<<20)
		testenv.Near(t, "the total", space.TotalRatio, 0.89, 0.01)
		if space.DedupRatio != 0 || space.CompressionRatio != 0 {
			t.Errorf("%q: %+v", family, space)
		}
	}
}

func TestSystemThatTellsNoMetadataHasNoTotal(t *testing.T) {
	space, _ := assessRandom(packing.LessFS, probe.Gain{Data: 32 << 20}, 64<<20)
	if space.TotalRatio != 0 || space.DataRatio != 2 || space.DedupRatio != 2 {
		t.Errorf("got %+v", space)
	}
}
