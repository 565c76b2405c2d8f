package space

import (
	"testing"

	"pgregory.net/rapid"

	"dedisbench/internal/packing"
	"dedisbench/internal/probe"
	"dedisbench/internal/testenv"
	"dedisbench/report"
)

func TestNoRatioIsBetterThanRandomDataAllows(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		bytes := func(name string) float64 { return float64(rapid.IntRange(0, 200).Draw(t, name) << 20) }
		gain := probe.Gain{Data: bytes("data"), Physical: bytes("physical"), Dedup: probe.Reduction{From: bytes("from"), To: bytes("to")}, TellsMetadata: true}
		if rapid.Bool().Draw(t, "tells its logical size") {
			gain.Logical = new(bytes("logical"))
		}
		family := rapid.SampledFrom([]packing.Family{"", packing.ZFS, packing.VDO, packing.LessFS}).Draw(t, "family")
		var space report.Space
		warning := Assess(&space, &probe.Traits{Scheme: packing.Scheme{Family: family, Dedups: true}}, gain, &Contents{Bytes: 100 << 20, DedupRatio: 2, IsRandom: true})
		if max(space.TotalRatio, space.DataRatio, space.DedupRatio) > 2.05 || gain.Physical > 0 && space.TotalRatio == 0 && (space.Withheld == "" || warning == "") {
			t.Fatalf("%+v gives %+v", gain, space)
		}
		if space.TotalRatio > 0 {
			testenv.Near(t, "the total", space.TotalRatio, float64(space.LogicalBytes)/float64(space.PhysicalBytes), 1e-9)
		}
	})
}

func TestOverheadIsNeverCalledDedup(t *testing.T) {
	for _, family := range []packing.Family{"", packing.ZFS, packing.Btrfs} {
		var space report.Space
		Assess(&space, &probe.Traits{Scheme: packing.Scheme{Family: family, Dedups: true}}, probe.Gain{Physical: 72 << 20, TellsMetadata: true}, &Contents{Bytes: 64 << 20, DedupRatio: 2, IsRandom: true})
		testenv.Near(t, "the total", space.TotalRatio, 0.89, 0.01)
		if space.DedupRatio != 0 || space.CompressionRatio != 0 {
			t.Errorf("%q: %+v", family, space)
		}
	}
}

func TestSystemThatTellsNoMetadataHasNoTotal(t *testing.T) {
	var space report.Space
	Assess(&space, &probe.Traits{Scheme: packing.Scheme{Family: packing.LessFS, Dedups: true}}, probe.Gain{Data: 32 << 20}, &Contents{Bytes: 64 << 20, DedupRatio: 2, IsRandom: true})
	if space.TotalRatio != 0 || space.DataRatio != 2 || space.DedupRatio != 2 {
		t.Errorf("got %+v", space)
	}
}
