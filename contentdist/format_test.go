package contentdist_test

import (
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"dedisbench/contentdist"
	"dedisbench/internal/testenv"
)

func TestReadAcceptsFilesAsTheyAreSaved(t *testing.T) {
	want := []contentdist.Row{{Duplicates: 0, Contents: 50}, {Duplicates: 5, Contents: 10}}
	for name, text := range map[string]string{
		"plain":            "0 50\n5 10\n",
		"unsorted":         "5 10\n0 50\n",
		"repeated rows":    "0 25\n5 5\n0 25\n5 5",
		"empty row":        "0 50\n3 0\n5 10\n",
		"comments and tab": "# mine\n\n0\t50  # unique\n 5 10 \n",
		"Windows":          "\ufeff0 50\r\n5 10\r\n",
		"UTF-16":           "\xff\xfe0\x00 \x005\x000\x00\n\x005\x00 \x001\x000\x00",
	} {
		d, err := contentdist.Read(strings.NewReader(text), name)
		if err != nil || !slices.Equal(d.Rows(), want) {
			t.Errorf("%s: got %v, %v", name, d.Rows(), err)
		}
	}
}

func TestReadNamesTheFileAndLineOfAFault(t *testing.T) {
	for text, want := range map[string]string{
		"0 5\n1 x\n":                    `f:2: "x" is not a whole number`,
		"0 5\n\n-1 2\n":                 `f:3: "-1" is not a whole number`,
		"0 5 6\n":                       `f:1: "0 5 6" is not two numbers`,
		"7\n":                           `f:1: "7" is not two numbers`,
		"0 1\n18446744073709551615 1\n": "f:2: the rows add up to more than 2^52",
		"4294967296 4294967296\n":       "f:1: the rows add up to more than 2^52",
		"0 99999999999999999999\n":      "f:1: the rows add up to more than 2^52",
		"0 4503599627370496\n0 1\n":     "f:2: the rows add up to more than 2^52",
		"":                              "f: the distribution holds no blocks",
		"3 0\n":                         "f: the distribution holds no blocks",
		"\x00\x01\x02":                  "f: not text",
	} {
		_, err := contentdist.Read(strings.NewReader(text), "f")
		testenv.WantError(t, err, want)
	}
}

func TestWrittenDistributionReadsBack(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		d := anyDistribution(t)
		var text strings.Builder
		must(d.WriteTo(&text))
		if back := must(contentdist.Read(strings.NewReader(text.String()), "f")); !slices.Equal(back.Rows(), d.Rows()) {
			t.Fatalf("got %v, want %v", back.Rows(), d.Rows())
		}
	})
}

func TestRangesAreRightAtTheirEdgesAndInTheFarTail(t *testing.T) {
	d := must(contentdist.Read(strings.NewReader("50 1\n4 1\n64309767 1\n0 1\n10 1\n2 1\n49 1\n1 1\n9 1\n5 1\n"), "f"))
	want := contentdist.Tally{
		Blocks:   [6]uint64{1, 2, 3 + 5, 6 + 10, 11 + 50, 51 + 64309768},
		Contents: [6]uint64{1, 1, 2, 2, 2, 2},
	}
	if got := d.Tally(); got != want {
		t.Errorf("got %v, want %v", got, want)
	}
	for r, name := range []string{"0", "1", "2-4", "5-9", "10-49", "50+"} {
		if got := contentdist.Range(r).String(); got != name {
			t.Errorf("range %d is named %q, want %q", r, got, name)
		}
	}
}
