package bench_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	"dedisbench/bench"
	"dedisbench/internal/testenv"
	"dedisbench/report"
)

// partsWithDamage returns the released parts of two ranks, as if each had found a block missing.
func partsWithDamage(t *testing.T) [][]byte {
	t.Helper()
	var parts [][]byte
	for _, rank := range []string{"0", "1"} {
		var part, result map[string]json.RawMessage
		text := testenv.Must(os.ReadFile(filepath.Join(testenv.Released("parts"), rank)))
		testenv.Check(t, json.Unmarshal(text, &part))
		testenv.Check(t, json.Unmarshal(part["Result"], &result))
		result["target"] = json.RawMessage(`{"path": "/mnt/zfs", "kind": "directory"}`)
		result["verify"] = json.RawMessage(`{}`)
		part["Result"] = testenv.Must(json.Marshal(result))
		part["Found"] = json.RawMessage(`{"Bad": 1, "Mismatches": [{"Proc": ` + rank + `, "Offset": 4096, "Record": 0, "Turn": 1}]}`)
		parts = append(parts, testenv.Must(json.Marshal(part)))
	}
	return parts
}

func mergeTexts(t *testing.T, dir string, parts [][]byte) (*report.Result, error) {
	t.Helper()
	testenv.Check(t, os.WriteFile(filepath.Join(dir, "0"), parts[0], 0o600))
	testenv.Check(t, os.WriteFile(filepath.Join(dir, "1"), parts[1], 0o600))
	return bench.Merge(t.Context(), []string{dir}, bench.Observer{})
}

func TestPartWithAnyFieldChangedIsMergedOrRefused(t *testing.T) {
	testenv.Long(t)
	dir := t.TempDir()
	parts := partsWithDamage(t)
	result, err := mergeTexts(t, dir, parts)
	testenv.Check(t, err)
	if result.Status != report.Corrupt || len(result.Verify.Mismatches) != 2 {
		t.Fatalf("status %s, with %+v", result.Status, result.Verify)
	}

	// Only a part's own fields begin with a capital.
	numbers := regexp.MustCompile(`"[A-Z]\w*":(\d+)`)
	objects := regexp.MustCompile(`"(?:[A-Z]\w*|target|verify)":(\{[^{}]*\}|\[[^\[\]]*\])`)
	var refused int
	for rank, part := range parts {
		for _, change := range []struct {
			field  *regexp.Regexp
			values []string
		}{
			{numbers, []string{"-1", "0", "3", "512", "2097152", "4611686018427387904"}},
			{objects, []string{"null"}},
		} {
			for _, at := range change.field.FindAllSubmatchIndex(part, -1) {
				for _, value := range change.values {
					changed := slices.Clone(parts)
					changed[rank] = slices.Concat(part[:at[2]], []byte(value), part[at[3]:])
					result, err := mergeTexts(t, dir, changed)
					if err != nil {
						refused++
					} else if result.Status == report.OK {
						t.Errorf("with %s as %s, the other rank's damage is lost", part[at[0]:at[1]], value)
					}
				}
			}
		}
	}
	if refused == 0 {
		t.Error("no change was refused")
	}
}
