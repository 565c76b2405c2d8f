package operation

import (
	"slices"
	"testing"

	"dedisbench/report"
)

// A kind has an entry in three tables: ours, the engines' and the result's.
func TestEveryKindIsKnownToTheEnginesAndToTheResult(t *testing.T) {
	for kind, traits := range Table() {
		if traits.Request.String() != string(traits.Name) {
			t.Errorf("kind %d is called %q, and the engines call its request %q", kind, traits.Name, traits.Request)
		}
		if !slices.Contains(report.Kinds(), traits.Name) {
			t.Errorf("%q lacks an entry in report/kinds.go", traits.Name)
		}
		if traits.Name.HasRange() != traits.HasRange {
			t.Errorf("the result and the launcher differ on whether %q counts towards IOPS", traits.Name)
		}
		if traits.HasContent && !traits.ChangesData {
			t.Errorf("%q stores a content, and so must change data", traits.Name)
		}
	}
}
