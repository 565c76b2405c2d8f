package contentdist_test

import (
	"crypto/sha256"
	"fmt"
	"testing"

	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/distributions"
	"dedisbench/internal/testenv"
)

// The digest is content format 1, on every architecture. It also pins the
// built-in models. If it changes, add a new format instead.
func TestReleasedFormatGivesTheSameBytes(t *testing.T) {
	sources := []contentdist.Distribution{
		testenv.Must(contentdist.WithCopies(17.3)),
		testenv.Must(contentdist.WithCopies(100)),
	}
	for _, name := range []string{"archival", "highperf", "kernels", "personalfiles", "ubuntuamd"} {
		sources = append(sources, testenv.Must(distributions.Load(name)))
	}
	random := testenv.Must(payload.NewRandom(payload.Key{Seed: 7, Stream: 1}, payload.Auto))
	hash := sha256.New()
	block := make([]byte, 300)
	for _, source := range sources {
		for slots := uint64(1); slots < 1<<44; slots = slots*7 + 3 {
			testenv.Must(testenv.Must(source.Scale(slots)).WriteTo(hash))
			for _, name := range []string{"shuffled", "windowed", "random"} {
				config := allOrders()[name].apply(oneEpoch(source, slots))
				config.Slots = slots * 5 / 2
				cursor := testenv.Must(contentdist.NewDeal(config)).Cursor()
				for slot := uint64(0); slot < config.Slots; slot += 1 + config.Slots/50 {
					random.Fill(block, uint64(cursor.ID(slot)))
					hash.Write(block)
				}
			}
		}
	}
	if got, want := fmt.Sprintf("%x", hash.Sum(nil)[:16]), "6d5e01fda084feffb17db7fb0ca94a64"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

// The digest is what content format 2 adds to this package.
func TestReleasedPaddingAndZerosGiveTheSameBytes(t *testing.T) {
	hash := sha256.New()
	for _, ratio := range []float64{1.01, 1.3, 2, 3, 11, 16, 50} {
		generator := testenv.Must(testenv.Must(payload.WithPaddedRatio(ratio)).New(payload.Key{Seed: 7}, payload.Auto))
		for id := range uint64(60) {
			block := make([]byte, 1+id*id*23)
			generator.Fill(block, id)
			hash.Write(block)
		}
	}
	config := oneEpoch(testenv.Must(contentdist.WithDedupRatio(2.5)), 3000)
	config.Slots = 7000
	config.ZeroPct = 12.3456
	cursor := testenv.Must(contentdist.NewDeal(config)).Cursor()
	for slot := range config.Slots {
		fmt.Fprintln(hash, cursor.ID(slot))
	}
	testenv.Equal(t, "the digest", fmt.Sprintf("%.16x", hash.Sum(nil)), "bac8dd1ae2b7f083c33a3e6be0f1a5e8")
}

// The digest also pins the built-in profiles, and that they still open.
func TestReleasedModelsGiveTheSameBytes(t *testing.T) {
	models := []payload.Model{testenv.Must(payload.WithRatio(2.5)), testenv.Must(payload.WithRatio(50))}
	for bits := 0.1; bits < 8; bits += 0.25 {
		models = append(models, testenv.Must(payload.WithEntropy(bits)))
	}
	for _, name := range []string{"binaries", "source", "text"} {
		models = append(models, testenv.Must(distributions.LoadMimic(name)))
	}
	hash := sha256.New()
	for _, model := range models {
		generator := testenv.Must(model.New(payload.Key{Seed: 7, Stream: 1}, payload.Auto))
		for id := range uint64(60) {
			block := make([]byte, 1+id*id*23)
			generator.Fill(block, id)
			hash.Write(block)
		}
		hash.Write(testenv.Must(model.MarshalBinary()))
	}
	if got, want := fmt.Sprintf("%x", hash.Sum(nil)[:16]), "503878e43b6ae27aab749cb205ab67b5"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
