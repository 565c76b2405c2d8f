package dedisgen_test

import (
	"crypto/sha256"
	"os"
	"slices"
	"strings"
	"testing"

	"dedisbench/dedisgen"
	"dedisbench/internal/testenv"
)

// sdfsChunker follows the rules of SDFS 3.11, with its own polynomial. On 1.8 GiB of disk images, those
// rules give the daemon's saving to within 0.1 point.
type sdfsChunker struct{ reduce, leave [256]uint64 }

const (
	sdfsPolynomial = 10923124345206883
	sdfsDegree     = 53
	sdfsWindow     = 48
)

func newSDFSChunker() *sdfsChunker {
	c := new(sdfsChunker)
	for b := range uint64(256) {
		c.reduce[b] = b << sdfsDegree
		for bit := 7; bit >= 0; bit-- {
			if c.reduce[b]>>(sdfsDegree+bit)&1 == 1 {
				c.reduce[b] ^= sdfsPolynomial << bit
			}
		}
		c.reduce[b] |= b << sdfsDegree
	}
	for b := range uint64(256) {
		c.leave[b] = b
		for range sdfsWindow {
			c.leave[b] = c.enter(c.leave[b], 0)
		}
	}
	return c
}

func (c *sdfsChunker) enter(fingerprint uint64, in byte) uint64 {
	return fingerprint<<8 ^ uint64(in) ^ c.reduce[byte(fingerprint>>(sdfsDegree-8))]
}

func (c *sdfsChunker) firstCut(data []byte) int {
	const skipped, longest = 4095, 32 << 10
	var fingerprint uint64
	for at := skipped; at < min(len(data), longest); at++ {
		fingerprint = c.enter(fingerprint, data[at])
		if at >= skipped+sdfsWindow {
			fingerprint ^= c.leave[data[at-sdfsWindow]]
		}
		if fingerprint%8192 == 0 {
			return at + 1
		}
	}
	return min(len(data), longest)
}

func (c *sdfsChunker) savedPct(path string) float64 {
	data := testenv.Must(os.ReadFile(path))
	seen := map[[sha256.Size]byte]bool{}
	var saved int
	for page := range slices.Chunk(data, 256<<10) {
		for len(page) > 0 {
			length := c.firstCut(page)
			key := sha256.Sum256(page[:length])
			if seen[key] {
				saved += length
			}
			seen[key] = true
			page = page[length:]
		}
	}
	return 100 * float64(saved) / float64(len(data))
}

func TestTwinSavesAsItsSourceUnderTheRulesOfSDFS(t *testing.T) {
	testenv.Long(t)
	// This is like an archive of two releases, which has each file twice, at any offset.
	var files []string
	for _, path := range testenv.Corpus(t, 8<<20) {
		files = append(files, string(testenv.Must(os.ReadFile(path))))
	}
	slices.Sort(files)
	source := testenv.WriteFile(t, "data", strings.Join(files, "")+strings.Join(files, testenv.Noise(1, 77_777)))
	chunker := newSDFSChunker()
	want := chunker.savedPct(source)

	learned := learn(t, dedisgen.DefaultTwinOptions(), source)
	estimate := learned.Units[len(learned.Units)-1]
	testenv.Equal(t, "the last chunker", estimate.Chunker, "sdfs")
	testenv.Near(t, "the estimate", estimate.SavedPct, want, 1.5)
	testenv.Near(t, "the twin", chunker.savedPct(generateTwin(t, learned.Twin, 512<<20)), want, 3)
}
