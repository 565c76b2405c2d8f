package units_test

import (
	"fmt"
	"testing"
	"time"

	"pgregory.net/rapid"

	"dedisbench/internal/testenv"
	"dedisbench/internal/units"
)

func TestParseSize(t *testing.T) {
	for text, want := range map[string]int64{
		"4096": 4096, "4k": 4096, "4K": 4096, "4KiB": 4096, "4 KiB": 4096, "4KB": 4000, "4kb": 4000, "512B": 512,
		"1.5g": 3 << 29, "16TiB": 16 << 40, "0": 0, "010": 10, "0.1k": 102, "9223372036854775807": 1<<63 - 1,
	} {
		if got, err := units.ParseSize(text); got != want || err != nil {
			t.Errorf("%q: got %d, %v; want %d", text, got, err, want)
		}
	}
	for text, want := range map[string]string{
		"": "not a size", "k": "not a size", "-4k": "not a size", "4x": "not a size", "1e9": "not a size",
		"1,5g": "not a size", "1.2.3k": "not a size", "4.096": "whole number",
		"8EiB": "too large", "99999999999t": "too large",
	} {
		_, err := units.ParseSize(text)
		testenv.WantError(t, err, want)
	}
}

func TestParseDuration(t *testing.T) {
	if got, err := units.ParseDuration("1h30m"); got != 90*time.Minute || err != nil {
		t.Errorf("got %v, %v", got, err)
	}
	for _, text := range []string{"10", "-1s", "soon", "9999999h"} {
		_, err := units.ParseDuration(text)
		testenv.WantError(t, err, "with a unit")
	}
}

func TestFormat(t *testing.T) {
	for want, got := range map[string]string{
		"100 B":     units.FormatSize(100),
		"4 KiB":     units.FormatSize(4096),
		"1.5 GiB":   units.FormatSize(3 << 29),
		"37 ns":     units.FormatNanos(37),
		"84.2 us":   units.FormatNanos(84_210),
		"1.00 ms":   units.FormatNanos(999_900),
		"3,600 s":   units.FormatNanos(3.6e12),
		"1,234,567": units.FormatCount(1234567),
		"999":       units.FormatCount(999),
		"0.0123":    units.FormatFigure(0.01234),
		"10.0":      units.FormatFigure(9.999),
		"0":         units.FormatFigure(0),
	} {
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestAnySizeAndTimeComesBack(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		count := rapid.Int64Range(0, 1<<13-1).Draw(t, "count")
		power := rapid.IntRange(1, 5).Draw(t, "power")
		suffix := rapid.SampledFrom([]string{"", "i", "iB", "IB"}).Draw(t, "suffix")
		text := fmt.Sprintf("%d %c%s", count, " kMgTp"[power], suffix)
		if size, err := units.ParseSize(text); err != nil || size != count<<(10*power) {
			t.Fatalf("got %d, %v", size, err)
		}
		d := time.Duration(rapid.Int64Min(0).Draw(t, "time"))
		if back, err := units.ParseDuration(d.String()); err != nil || back != d {
			t.Fatalf("%v came back as %v, %v", d, back, err)
		}
	})
}

func FuzzSize(f *testing.F) {
	for _, text := range []string{"4096", "1.5 GiB", "4kB", "1_000", "10 min", "1.5 days"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		size, _ := units.ParseSize(text)
		d, _ := units.ParseDuration(text)
		if back, err := units.ParseSize(fmt.Sprint(size)); err != nil || back != size || d < 0 {
			t.Fatalf("%d came back as %d, %v; as a time it is %v", size, back, err, d)
		}
	})
}
