package dedisgen_test

import (
	"bytes"
	"compress/flate"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/dedisgen"
	"dedisbench/internal/testenv"
)

func characterise(t *testing.T, options dedisgen.ProfileOptions, paths ...string) *dedisgen.Characterisation {
	t.Helper()
	result, err := dedisgen.Characterise(t.Context(), paths, options)
	testenv.Check(t, err)
	if result.Status != dedisgen.OK {
		t.Fatalf("status %s: %s", result.Status, result.Error)
	}
	return result
}

func mimicked(t *testing.T, profile *payload.Profile, size int64) []byte {
	t.Helper()
	unique, err := contentdist.WithCopies(0)
	testenv.Check(t, err)
	data, err := dedisgen.Generate(dedisgen.Content{Dist: unique, Model: payload.Mimic(profile)}, size, 0)
	testenv.Check(t, err)
	all, err := io.ReadAll(data)
	testenv.Check(t, err)
	return all
}

func TestMimickedDataCompressesLikeTheRealUnderTheCLibraries(t *testing.T) {
	testenv.Long(t)
	judge := testenv.NewJudge(t)
	corpus := testenv.Corpus(t, miB)
	codecs := []string{"lz4", "zlib-1", "zlib-6", "zstd-3"}
	bases := make([]byte, miB/4)
	random := rand.New(rand.NewPCG(1, 1))
	for i := range bases {
		bases[i] = "AACGTT"[random.IntN(6)]
	}
	corpus["bases"] = testenv.WriteFile(t, "bases", string(bases))
	for kind, path := range corpus {
		original, err := os.ReadFile(path)
		testenv.Check(t, err)
		profile := characterise(t, dedisgen.DefaultProfileOptions(), path).Profile
		wants := judge.Run(t, path, 32*kiB, 1, codecs...)
		made := testenv.WriteFile(t, "mimic", string(mimicked(t, profile, 8*miB)))
		gots := judge.Run(t, made, 32*kiB, 1, codecs...)
		for codec, want := range wants {
			gotShare := gots[codec].Bytes / (8 * miB)
			wantShare := want.Bytes / float64(len(original))
			testenv.Near(t, kind+" under "+codec, gotShare/wantShare, 1, 0.05)
		}
	}
}

func TestProfileKeepsTheVarietyAndNoneOfTheBytes(t *testing.T) {
	testenv.Long(t)
	const secret = "the combination is 1-2-3-4-5; "
	dir := testenv.WriteTree(t, map[string]string{
		"noise": testenv.Noise(1, miB),
		"zeros": strings.Repeat("\x00", miB),
		"text":  strings.Repeat(secret, 2*miB/len(secret)),
	})
	profile := characterise(t, dedisgen.DefaultProfileOptions(), dir).Profile
	var file bytes.Buffer
	testenv.Check(t, profile.Write(&file))
	data := mimicked(t, profile, 8*miB)
	if bytes.Contains(file.Bytes(), []byte(secret[4:10])) || bytes.Contains(data, []byte(secret[:15])) {
		t.Error("the source's bytes leak")
	}
	var incompressible, tiny int
	for unit := range slices.Chunk(data, 32*kiB) {
		var packed bytes.Buffer
		w, err := flate.NewWriter(&packed, flate.DefaultCompression)
		testenv.Check(t, err)
		_, _ = w.Write(unit)
		testenv.Check(t, w.Close())
		if packed.Len() >= len(unit) {
			incompressible++
		} else if packed.Len() < len(unit)/20 {
			tiny++
		}
	}
	testenv.Near(t, "incompressible units", float64(incompressible), 64, 2)
	testenv.Near(t, "units that shrink to nearly nothing", float64(tiny), 192, 2)
	pieces := testenv.HashBlocks(t, 4*kiB, testenv.WriteFile(t, "mimic", string(data)))
	testenv.Near(t, "different pieces", float64(len(pieces)), 8*miB/(4*kiB), 0)
}

func TestSampleOfATreeOrDeviceGivesTheSavingsOfAllData(t *testing.T) {
	testenv.Long(t)
	// A quarter is noise that occurs twice, a quarter noise, and half is zeros.
	files := map[string]string{
		"a":     testenv.Noise(1, miB),
		"b":     testenv.Noise(1, miB),
		"c/d":   testenv.Noise(2, 2*miB),
		"zeros": strings.Repeat("\x00", 4*miB),
		"hole":  "",
	}
	dir := testenv.WriteTree(t, files)
	testenv.Check(t, os.Truncate(filepath.Join(dir, "hole"), 1<<40))
	image := testenv.WriteFile(t, "image", files["a"]+files["b"]+files["c/d"]+files["zeros"])
	device := testenv.Attach(t, image, "--read-only")
	for samples, want := range map[int]uint64{0: 256, 40: 40} {
		for _, input := range []string{dir, device} {
			options := dedisgen.DefaultProfileOptions()
			options.Samples = samples
			result := characterise(t, options, input)
			if result.Chunks != 256 || result.Characterised != want {
				t.Errorf("characterised %d of %d chunks, want %d of 256", result.Characterised, result.Chunks, want)
			}
			testenv.Near(t, "lz4's saving", result.Compression[0].SavedPct, 49.8, 0.1)
			testenv.Near(t, "that in sectors", result.Compression[2].SavedPct, 43.75, 0.1)
			testenv.Near(t, "that with dedup", *result.Compression[0].WithDedupSavedPct, 62.5, 0.1)
		}
	}
	options := dedisgen.DefaultProfileOptions()
	options.Samples = 40
	options.DedupUpTo = miB
	result := characterise(t, options, dir)
	if result.DedupRatio != 0 || result.Compression[0].WithDedupSavedPct != nil {
		t.Errorf("duplicates that were not counted have figures: %+v", result)
	}
}
