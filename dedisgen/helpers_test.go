package dedisgen_test

import (
	"crypto/sha256"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"dedisbench/dedisgen"
	"dedisbench/dedisgen/chunk"
	"dedisbench/internal/testenv"
)

const (
	kiB = 1 << 10
	miB = 1 << 20
)

func optionsFor(t *testing.T, chunkers string) dedisgen.Options {
	t.Helper()
	options := dedisgen.DefaultOptions()
	options.Chunkers = nil
	options.TempDir = t.TempDir()
	for text := range strings.SplitSeq(chunkers, ",") {
		spec, err := chunk.Parse(text)
		testenv.Check(t, err)
		options.Chunkers = append(options.Chunkers, spec)
	}
	return options
}

func scan(t *testing.T, options dedisgen.Options, want dedisgen.Status, paths ...string) *dedisgen.Result {
	t.Helper()
	result, err := dedisgen.Scan(t.Context(), paths, options)
	testenv.Check(t, err)
	if result.Status != want {
		t.Fatalf("status %s (%s, %v), want %s", result.Status, result.Error, result.Problems, want)
	}
	return result
}

// saveTo makes output save its index in a new file.
func saveTo(t *testing.T, output *dedisgen.Output) (path string) {
	t.Helper()
	path = filepath.Join(t.TempDir(), "index")
	output.SaveIndex = func(write func(io.Writer) error) error {
		file, err := os.Create(path)
		testenv.Check(t, err)
		defer file.Close()
		return write(file)
	}
	return path
}

func indexOf(t *testing.T, options dedisgen.Options, paths ...string) string {
	t.Helper()
	path := saveTo(t, &options.Output)
	scan(t, options, dedisgen.OK, paths...)
	return path
}

// blockCount is a count of blocks by their SHA-256, which shares no code with the scan.
type blockCount struct {
	seen   map[testenv.Digest]uint64
	bytes  uint64
	stored uint64
}

// countBlocks cuts each file at multiples of size.
func countBlocks(t *testing.T, size int, dirs ...string) blockCount {
	t.Helper()
	c := blockCount{seen: map[testenv.Digest]uint64{}}
	for _, dir := range dirs {
		testenv.EachFile(t, dir, func(_ string, data []byte) {
			for block := range slices.Chunk(data, size) {
				digest := testenv.Digest(sha256.Sum256(block))
				c.seen[digest]++
				if c.seen[digest] == 1 {
					c.stored += uint64(len(block))
				}
				c.bytes += uint64(len(block))
			}
		})
	}
	return c
}

func wantRows(t *testing.T, got dedisgen.Savings, want testenv.Popularity) {
	t.Helper()
	var text strings.Builder
	_, err := got.Distribution.WriteTo(&text)
	testenv.Check(t, err)
	if rows := testenv.ParsePopularity(t, text.String()); !maps.Equal(rows, want) {
		t.Errorf("%s: contents by occurrences are %v, want %v", got.Chunker, rows, want)
	}
}

func (c blockCount) want(t *testing.T, got dedisgen.Savings) {
	t.Helper()
	wantRows(t, got, testenv.PopularityOf(c.seen))
	if got.Bytes != c.bytes || got.StoredBytes != c.stored {
		t.Errorf("%s: stores %d of %d bytes, want %d of %d", got.Chunker, got.StoredBytes, got.Bytes, c.stored, c.bytes)
	}
	shares := testenv.Shares{Unique: got.UniquePct, Distinct: got.DistinctPct, Copies: got.CopiesPct}
	shares.WantNear(t, testenv.PopularityOf(c.seen).Shares(), 1e-9)
}

// blocks returns one 4 KiB block for each letter; equal letters give equal blocks.
func blocks(letters string) (data string) {
	for _, letter := range []byte(letters) {
		data += testenv.Noise(letter, 4*kiB)
	}
	return data
}
