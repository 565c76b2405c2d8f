package report

import (
	"strings"
	"testing"

	"dedisbench/internal/testenv"
)

func TestSpaceIsComparedAfterTheSamePhase(t *testing.T) {
	result := func(first, second, own Space) *Result {
		for _, space := range []*Space{&first, &second, &own} {
			space.SettleSeconds = 1
		}
		phases := []Phase{{Name: "write", Space: &first}, {Name: "rewrite", Space: &second}}
		return &Result{Status: OK, Space: &own, Phases: phases}
	}
	zfs := result(Space{TotalRatio: 2}, Space{TotalRatio: 1.5}, Space{TotalRatio: 1.5})
	sdfs := result(Space{TotalRatio: 1.8}, Space{Withheld: "overwritten"}, Space{TotalRatio: 1.8, AfterPhase: "write"})
	// The first release left out the metadata of LessFS.
	oldLessFS := &Result{Status: OK, Space: &Space{System: "LessFS", DedupRatio: 2, TotalRatio: 2}}
	compared := func(results ...*Result) string {
		var text strings.Builder
		testenv.Check(t, Compare([]string{"a", "b"}, results).WriteText(&text))
		return strings.Join(strings.Fields(text.String()), " ")
	}
	testenv.WantText(t, compared(zfs, sdfs), "space after write a b ratio in all 2.00x 1.80x")
	testenv.WantText(t, compared(zfs, zfs), "in all 1.50x 1.50x", "in all, after write 2.00x 2.00x")
	testenv.WantText(t, compared(zfs, oldLessFS), "in all 1.50x - -")
}
