package testenv

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strings"
	"testing"
)

// Popularity maps a number of occurrences to the contents that have it.
type Popularity map[uint64]uint64

// PopularityOf summarises how often each content was seen.
func PopularityOf[Content comparable](seen map[Content]uint64) Popularity {
	p := Popularity{}
	for _, occurrences := range seen {
		p[occurrences]++
	}
	return p
}

// ParsePopularity reads a well-formed distribution file.
func ParsePopularity(tb testing.TB, text string) Popularity {
	tb.Helper()
	p := Popularity{}
	for line := range strings.Lines(text) {
		var duplicates, contents uint64
		_, err := fmt.Sscan(line, &duplicates, &contents)
		Check(tb, err)
		p[duplicates+1] += contents
	}
	return p
}

// Shares are percentages of Blocks.
type Shares struct {
	Blocks uint64
	// Unique blocks have a content that occurs once.
	Unique float64
	// Distinct blocks are the first of each repeated content, and Copies are the rest.
	Distinct float64
	Copies   float64
	// Ranges are for 0, 1, 2-4, 5-9, 10-49 and 50 or more duplicates.
	Ranges [6]float64
}

// Shares computes the shares.
func (p Popularity) Shares() (s Shares) {
	for occurrences, contents := range p {
		s.Blocks += occurrences * contents
	}
	for occurrences, contents := range p {
		perOccurrence := 100 * float64(contents) / float64(s.Blocks)
		index := 0
		for _, firstOfRange := range []uint64{1, 2, 5, 10, 50} {
			if occurrences-1 >= firstOfRange {
				index++
			}
		}
		s.Ranges[index] += perOccurrence * float64(occurrences)
		s.Copies += perOccurrence * float64(occurrences-1)
	}
	s.Unique = s.Ranges[0]
	s.Distinct = 100 - s.Unique - s.Copies
	return s
}

// Misplaced returns the percentage of blocks in the wrong range.
func (s Shares) Misplaced(want Shares) (pct float64) {
	for i := range s.Ranges {
		pct += math.Max(0, s.Ranges[i]-want.Ranges[i])
	}
	return pct
}

// WantNear compares the unique, distinct and copy shares.
func (s Shares) WantNear(t Failer, want Shares, points float64) {
	t.Helper()
	Near(t, "unique share", s.Unique, want.Unique, points)
	Near(t, "distinct share", s.Distinct, want.Distinct, points)
	Near(t, "share of copies", s.Copies, want.Copies, points)
}

// WantExact holds s to the product's promise: 0.1 point, also by range.
func (s Shares) WantExact(t Failer, want Shares) {
	t.Helper()
	s.WantNear(t, want, 0.1)
	Near(t, "share in the wrong range", s.Misplaced(want), 0, 0.1)
}

// Digest identifies a block.
type Digest [sha256.Size]byte

// EachBlock visits the blocks of a file or device that are not all zeros.
func EachBlock(tb testing.TB, path string, size int, visit func(index int, digest Digest)) {
	tb.Helper()
	file, err := os.Open(path)
	Check(tb, err)
	defer file.Close()
	reader := bufio.NewReaderSize(file, 1<<20)
	block := make([]byte, size)
	zeros := make([]byte, size)
	for index := 0; ; index++ {
		_, err := io.ReadFull(reader, block)
		if errors.Is(err, io.EOF) {
			return
		}
		Check(tb, err)
		if !bytes.Equal(block, zeros) {
			visit(index, sha256.Sum256(block))
		}
	}
}

// HashBlocks counts the occurrences of each block that is not all zeros.
func HashBlocks(tb testing.TB, size int, paths ...string) map[Digest]uint64 {
	tb.Helper()
	seen := map[Digest]uint64{}
	for _, path := range paths {
		EachBlock(tb, path, size, func(_ int, digest Digest) { seen[digest]++ })
	}
	return seen
}
