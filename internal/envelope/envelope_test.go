package envelope

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"dedisbench/internal/testenv"
)

func sample() Format { return Format{Kind: "sample", Version: 2, Maker: "make sample"} }

func fileOf(format Format, text string) []byte {
	var file bytes.Buffer
	w := NewWriter(&file, format)
	w.Text(text)
	_ = w.Close() // It is in memory.
	return file.Bytes()
}

func textOf(file []byte) (string, error) {
	r, err := NewReader(bytes.NewReader(file), "f", sample())
	if err != nil {
		return "", err
	}
	text := r.Text(1 << 20)
	return text, r.Close()
}

func TestValuesComeBackAcrossFrames(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		padding := strings.Repeat("x", rapid.IntRange(frameBytes-40, frameBytes).Draw(t, "padding"))
		unsigned := rapid.Uint64().Draw(t, "uint")
		signed := rapid.Int64().Draw(t, "int")
		truth := rapid.Bool().Draw(t, "bool")
		var file bytes.Buffer
		w := NewWriter(&file, sample())
		w.Text(padding)
		w.Uint(unsigned)
		w.Int(signed)
		w.Word(unsigned)
		w.Bool(truth)
		if err := w.Close(); err != nil {
			t.Fatal(err)
		}
		r, err := NewReader(&file, "f", sample())
		if err != nil {
			t.Fatal(err)
		}
		got := []any{r.Text(frameBytes), r.Uint(), r.Int(), r.Word(), r.Bool()}
		want := []any{padding, unsigned, signed, unsigned, truth}
		if err := r.Close(); err != nil || !slices.Equal(got, want) {
			t.Fatalf("the values changed: %v", err)
		}
	})
}

func TestEveryFlippedBitAndEveryCutIsNoticed(t *testing.T) {
	file := fileOf(sample(), "some text")
	for bit := range 8 * len(file) {
		damaged := slices.Clone(file)
		damaged[bit/8] ^= 1 << (bit % 8)
		if _, err := textOf(damaged); err == nil {
			t.Errorf("bit %d went unnoticed", bit)
		}
		if _, err := textOf(file[:bit/8]); err == nil {
			t.Errorf("a cut at byte %d went unnoticed", bit/8)
		}
	}
	_, err := textOf(append(file, 0))
	testenv.WantError(t, err, "f is damaged", "after its end", "make sample")
}

func TestOtherFilesAreNamedForWhatTheyAre(t *testing.T) {
	for want, file := range map[string][]byte{
		"not a dedisbench sample": []byte("0 5000\n"),
		"is a dedisbench tree":    fileOf(Format{Kind: "tree", Version: 1}, ""),
		"newer sample":            fileOf(Format{Kind: "sample", Version: 3}, ""),
	} {
		_, err := textOf(file)
		testenv.WantError(t, err, want)
	}
	if text, err := textOf(fileOf(Format{Kind: "sample", Version: 1}, "old")); text != "old" || err != nil {
		t.Errorf("an older version gave %q, %v", text, err)
	}
}
