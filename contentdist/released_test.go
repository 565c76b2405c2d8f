package contentdist_test

import (
	"crypto/sha256"
	"fmt"
	"testing"

	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/distributions"
)

// The digest is content format 1, on every architecture. It also pins the
// built-in models. If it changes, add a new format instead.
func TestReleasedFormatGivesTheSameBytes(t *testing.T) {
	sources := []contentdist.Distribution{must(contentdist.WithCopies(17.3)), must(contentdist.WithCopies(100))}
	for _, name := range []string{"archival", "highperf", "kernels", "personalfiles", "ubuntuamd"} {
		sources = append(sources, must(distributions.Load(name)))
	}
	random := must(payload.NewRandom(payload.Key{Seed: 7, Stream: 1}, payload.Auto))
	hash, block := sha256.New(), make([]byte, 300)
	for _, source := range sources {
		for slots := uint64(1); slots < 1<<44; slots = slots*7 + 3 {
			must(must(source.Scale(slots)).WriteTo(hash))
			for variant := range 3 {
				config := oneEpoch(source, slots)
				config.Slots, config.MayStopEarly = slots*5/2, variant == 1
				if variant == 2 {
					config.Sampling = contentdist.Random
				}
				cursor := must(contentdist.NewDeal(config)).Cursor()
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
