package dedisgen_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"os"
	"reflect"
	"testing"

	"dedisbench/dedisgen"
	"dedisbench/dedisgen/chunk"
	"dedisbench/internal/testenv"
)

func TestMergingHalvesEqualsScanningTheWhole(t *testing.T) {
	shared := testenv.WriteTree(t, map[string]string{"a": blocks("aabc")})
	first := []string{testenv.GoRoot(t, "src/net"), shared}
	second := []string{testenv.GoRoot(t, "src/os"), testenv.WriteFile(t, "b", blocks("abd"))}
	for _, salt := range []string{"", "secret"} {
		options := optionsFor(t, "4k,rabin:8k,file")
		options.Salt = salt
		halves := []string{indexOf(t, options, first...), indexOf(t, options, second...)}
		wholeIndex := saveTo(t, &options.Output)
		whole := scan(t, options, dedisgen.OK, append(first, second...)...)
		mergedIndex := saveTo(t, &options.Output)
		merged, err := dedisgen.Merge(t.Context(), halves, options.Output)
		testenv.Check(t, err)
		for i, want := range whole.Chunkers {
			got := merged.Chunkers[i]
			got.Series = want.Series
			got.Domains = want.Domains
			if !reflect.DeepEqual(got, want) {
				t.Errorf("got %+v, want %+v", got, want)
			}
		}
		if merged.Totals != whole.Totals || testenv.HashFiles(t, mergedIndex) != testenv.HashFiles(t, wholeIndex) {
			t.Errorf("the merged index or its totals differ from the whole's: %+v, %+v", merged.Totals, whole.Totals)
		}
	}
}

func TestIndexHasNoNamesAndASaltHidesItsFingerprints(t *testing.T) {
	dir := testenv.WriteTree(t, map[string]string{"salaries.xls": blocks("a")})
	known := binary.LittleEndian.AppendUint64(nil, chunk.Of([]byte(blocks("a"))).Hi)
	for _, salt := range []string{"", "secret"} {
		options := optionsFor(t, "4k")
		options.Salt = salt
		index, err := os.ReadFile(indexOf(t, options, dir))
		testenv.Check(t, err)
		showsFingerprint := bytes.Contains(index, known)
		showsSecrets := bytes.Contains(index, []byte("xls")) || bytes.Contains(index, []byte("secret"))
		if showsFingerprint != (salt == "") || showsSecrets {
			t.Errorf("with the salt %q the index is %q", salt, index)
		}
	}
}

func TestMergeRefusesIndexesThatDoNotBelongTogether(t *testing.T) {
	data := testenv.WriteFile(t, "data", blocks("abc"))
	with := func(change func(*dedisgen.Options)) string {
		options := optionsFor(t, "4k")
		change(&options)
		return indexOf(t, options, data)
	}
	plain := with(func(*dedisgen.Options) {})
	whole, err := os.ReadFile(plain)
	testenv.Check(t, err)
	for want, other := range map[string]string{
		"fixed:4KiB and fixed:8KiB": with(func(o *dedisgen.Options) { o.Chunkers[0].Size *= 2 }),
		"salts differ":              with(func(o *dedisgen.Options) { o.Salt = "x" }),
		"keep and drop":             with(func(o *dedisgen.Options) { o.Tail = dedisgen.DropTail }),
		"count twice":               plain,
		"is damaged":                testenv.WriteFile(t, "cut", string(whole[:len(whole)-3])),
		"not a dedisbench index":    data,
	} {
		_, err := dedisgen.Merge(t.Context(), []string{plain, other}, dedisgen.DefaultOptions().Output)
		testenv.WantError(t, err, other, want)
	}
}

// The digest pins the index format, the cuts, the fingerprints and the salt.
func TestReleasedIndexIsWrittenAlike(t *testing.T) {
	options := optionsFor(t, "4k,rabin:8k,file")
	options.Salt = "salt"
	dir := testenv.WriteTree(t, map[string]string{"a": testenv.Noise(1, miB+5), "b": testenv.Noise(1, 100*kiB)})
	const want = "638b47f29592ca082041d2fcc0636562"
	got := fmt.Sprintf("%.16x", testenv.HashFiles(t, indexOf(t, options, dir)))
	if got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
