package testenv

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// Judge compresses files with the system's own C libraries.
type Judge struct{ program string }

// Verdict is what one codec made of a file.
type Verdict struct {
	Bytes           float64
	CompressSeconds float64
	ExpandSeconds   float64
}

// NewJudge builds the judge.
func NewJudge(tb testing.TB) Judge {
	tb.Helper()
	program := filepath.Join(tb.TempDir(), "judge")
	source := filepath.Join(ModuleRoot(), "internal", "testenv", "testdata", "judge.c")
	compile := exec.Command(NeedProgram(tb, "gcc"), "-O2", "-o", program, source, "-llz4", "-lzstd", "-lz", "-llzma", "-lbz2")
	if err := compile.Run(); err != nil {
		Missing(tb, "needs the development files of lz4, zstd, zlib, lzma and bzip2")
	}
	return Judge{program: program}
}

// Run compresses a file in units. The codecs are lz4, zstd-3, zlib-N, xz and bzip2.
// A unit's times are the best of some rounds.
func (j Judge) Run(tb testing.TB, path string, unit, rounds int, codecs ...string) map[string]Verdict {
	tb.Helper()
	verdicts := map[string]Verdict{}
	args := append([]string{path, strconv.Itoa(unit), strconv.Itoa(rounds)}, codecs...)
	for line := range strings.Lines(Command(tb, j.program, args...)) {
		var codec string
		var v Verdict
		_, err := fmt.Sscan(line, &codec, &v.Bytes, &v.CompressSeconds, &v.ExpandSeconds)
		Check(tb, err)
		verdicts[codec] = v
	}
	return verdicts
}

// StoredShares returns what lz4, zstd-3 and zlib-6 leave of the different units in a folder, as a
// share of all its bytes. It reads holes as zeros.
func (j Judge) StoredShares(tb testing.TB, dir string, unitBytes int) map[string]float64 {
	tb.Helper()
	var distinct []byte
	seen := map[[sha256.Size]byte]bool{}
	var allBytes float64
	EachFile(tb, dir, func(_ string, data []byte) {
		allBytes += float64(len(data))
		for unit := range slices.Chunk(data, unitBytes) {
			if key := sha256.Sum256(unit); !seen[key] {
				seen[key] = true
				distinct = binary.NativeEndian.AppendUint64(distinct, uint64(len(unit)))
				distinct = append(distinct, unit...)
			}
		}
	})
	file := filepath.Join(tb.TempDir(), "units")
	Check(tb, os.WriteFile(file, distinct, 0o600))
	shares := map[string]float64{}
	for codec, verdict := range j.Run(tb, file, 0, 1, "lz4", "zstd-3", "zlib-6") {
		shares[codec] = verdict.Bytes / allBytes
	}
	Check(tb, os.Remove(file))
	return shares
}

// Corpus returns files of about size bytes of real data, by kind, from the Go toolchain.
func Corpus(tb testing.TB, size int) map[string]string {
	tb.Helper()
	paths := map[string]string{}
	for kind, place := range map[string]struct{ folder, suffix string }{
		"source":     {folder: "src/net", suffix: ".go"},
		"executable": {folder: "bin", suffix: "go"},
		"prose":      {folder: "src/testdata", suffix: ".txt"},
		"table":      {folder: "api", suffix: ".txt"},
		"media":      {folder: "src/image/testdata", suffix: "g"}, // That is .png and .jpeg.
	} {
		var joined []byte
		EachFile(tb, GoRoot(tb, place.folder), func(path string, data []byte) {
			if strings.HasSuffix(path, place.suffix) {
				joined = append(joined, data[:min(len(data), size-len(joined))]...)
			}
		})
		paths[kind] = WriteFile(tb, kind, string(joined))
	}
	return paths
}
