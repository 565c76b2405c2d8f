package dedisgen_test

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"dedisbench/dedisgen"
	"dedisbench/dedisgen/chunk"
	"dedisbench/distributions"
	"dedisbench/internal/testenv"
)

func learn(t *testing.T, options dedisgen.TwinOptions, paths ...string) *dedisgen.Learned {
	t.Helper()
	learned, err := dedisgen.LearnTwin(t.Context(), paths, options)
	testenv.Check(t, err)
	if learned.Status != dedisgen.OK {
		t.Fatalf("status %s: %s", learned.Status, learned.Error)
	}
	return learned
}

func scanWith(t *testing.T, path string, chunkers ...string) []dedisgen.Savings {
	t.Helper()
	options := dedisgen.DefaultOptions()
	options.Chunkers = nil
	for _, chunker := range chunkers {
		options.Chunkers = append(options.Chunkers, testenv.Must(chunk.Parse(chunker)))
	}
	return testenv.Must(dedisgen.Scan(t.Context(), []string{path}, options)).Chunkers
}

func fileOf(t *testing.T, twin *distributions.Twin) []byte {
	t.Helper()
	var file bytes.Buffer
	testenv.Check(t, twin.Write(&file))
	return file.Bytes()
}

func generateTwin(t *testing.T, twin *distributions.Twin, size int64) (path string) {
	t.Helper()
	stored := testenv.Must(distributions.ReadTwin(bytes.NewReader(fileOf(t, twin)), "stored"))
	file := testenv.Must(os.Create(filepath.Join(t.TempDir(), "data")))
	testenv.Must(testenv.Must(dedisgen.Generate(dedisgen.Content{Twin: stored, Seed: 1}, size, 0)).WriteTo(file))
	testenv.Check(t, file.Close())
	return file.Name()
}

// sparseFiles returns a folder of files whose data, holes and zeros begin and end anywhere.
func sparseFiles(t *testing.T, seed uint64) (dir string) {
	t.Helper()
	dir = t.TempDir()
	dice := rand.New(rand.NewPCG(seed, 0))
	pieces := []string{testenv.Noise(1, 300<<10), testenv.Noise(2, 5000), string(make([]byte, 200<<10))}
	for number := range 12 {
		file := testenv.Must(os.Create(filepath.Join(dir, fmt.Sprint("secret-name-", number))))
		var offset int64
		for range 1 + dice.IntN(4) {
			offset += testenv.Pick[int64](dice, 0, 0, 4096, 128<<10, 1<<20, 3<<20+8192)
			piece := testenv.Pick(dice, pieces...)
			offset += int64(testenv.Must(file.WriteAt([]byte(piece), offset)))
			offset += -offset & testenv.Pick[int64](dice, 0, 4095, 1<<20-1)
		}
		testenv.Check(t, file.Truncate(offset))
		testenv.Check(t, file.Close())
	}
	return dir
}

func TestTwinCountsEachUnitAsAScanDoes(t *testing.T) {
	testenv.Long(t)
	for seed := range uint64(4) {
		dir := sparseFiles(t, seed)
		for _, unit := range learn(t, dedisgen.DefaultTwinOptions(), dir).Units {
			if _, err := chunk.Parse(unit.Chunker); err == nil { // A scan has no joined chunks.
				testenv.Near(t, unit.Chunker, unit.SavedPct, scanWith(t, dir, unit.Chunker)[0].SavedPct, 0.0001)
			}
		}
	}
}

func TestTwinIsSmallHoldsNothingOfTheDataAndNeedsNoMemory(t *testing.T) {
	testenv.Long(t)
	dir := sparseFiles(t, 9)
	text := testenv.Corpus(t, 3<<20)["source"]
	file := fileOf(t, learn(t, dedisgen.DefaultTwinOptions(), dir, text).Twin)
	if len(file) > 20_000 || bytes.Contains(file, []byte("secret")) {
		t.Errorf("the twin has %d bytes: %.200q", len(file), file)
	}
	data := testenv.Noise(1, 300<<10) + string(testenv.Must(os.ReadFile(text)))
	for piece := range slices.Chunk(file[len("dedisbench twin 1\n"):], 8) {
		if len(piece) == 8 && strings.Contains(data, string(piece)) {
			t.Errorf("the twin has the bytes %q of the data", piece)
		}
	}
	options := dedisgen.DefaultTwinOptions()
	options.Workers = 1
	options.Memory = 1 << 20
	options.TempDir = t.TempDir()
	if !bytes.Equal(file, fileOf(t, learn(t, options, dir, text).Twin)) {
		t.Error("one worker with little memory learns another twin")
	}
}

func TestTwinsOfOddDataCanBeGenerated(t *testing.T) {
	testenv.Long(t)
	for name, test := range map[string]struct {
		data     string
		savedPct float64
	}{
		"one byte":        {data: "x"},
		"only zeros":      {data: string(make([]byte, 3<<20)), savedPct: 100},
		"one block again": {data: strings.Repeat(testenv.Noise(1, 4096), 700), savedPct: 100 - 100.0/700},
		"random":          {data: testenv.Noise(1, 3<<20)},
		"a copy":          {data: strings.Repeat(testenv.Noise(1, 2<<20), 2), savedPct: 50},
	} {
		twin := learn(t, dedisgen.DefaultTwinOptions(), testenv.WriteFile(t, "data", test.data)).Twin
		testenv.Near(t, name, scanWith(t, generateTwin(t, twin, 8<<20), "4k")[0].SavedPct, test.savedPct, 0.2)
	}
}

func TestTwinWarnsWhereItCannotCompressAsItsSource(t *testing.T) {
	// Each block is followed by its copy, which only a unit above 4 KiB compresses away.
	var data strings.Builder
	for block := range slices.Chunk([]byte(testenv.Noise(1, 2<<20)), 4096) {
		data.Write(bytes.Repeat(block, 2))
	}
	learned := learn(t, dedisgen.DefaultTwinOptions(), testenv.WriteFile(t, "data", data.String()))
	testenv.WantText(t, strings.Join(learned.Warnings, "\n"), "does not compress quite as the data does")
}

func TestLearningIsRefusedWithoutDataAndEndsWhenCancelled(t *testing.T) {
	_, err := dedisgen.LearnTwin(t.Context(), []string{t.TempDir()}, dedisgen.DefaultTwinOptions())
	testenv.WantError(t, err, "no data")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	learned := testenv.Must(dedisgen.LearnTwin(ctx, []string{sparseFiles(t, 1)}, dedisgen.DefaultTwinOptions()))
	if learned.Status != dedisgen.Interrupted || learned.Twin != nil {
		t.Errorf("got %+v", learned)
	}
}

// mixedData has unique media, and text and programs that are copied: whole, at odd blocks, and shifted.
func mixedData(t *testing.T) (path string) {
	t.Helper()
	corpus := testenv.Corpus(t, 4<<20)
	take := func(kind string) string {
		data := testenv.Must(os.ReadFile(corpus[kind]))
		return string(data[:len(data)&^(1<<20-1)])
	}
	source := take("source")
	program := take("executable")
	table := take("table")
	return testenv.WriteFile(t, "data", strings.Join([]string{
		source, testenv.Noise(1, 16<<20), source, program, table, source, string(make([]byte, 2<<20)),
		testenv.Noise(2, 12<<10), program, testenv.Noise(3, 1001), table, testenv.Noise(4, 1<<20-12<<10-1001),
	}, ""))
}

func TestTwinSavesAsItsSourceWhereCopiesCompressUnlikeTheRest(t *testing.T) {
	testenv.Long(t)
	source := mixedData(t)
	twin := learn(t, dedisgen.DefaultTwinOptions(), source).Twin
	chunkers := []string{"4k", "16k", "128k", "1m", "rabin:8k"}
	want := scanWith(t, source, chunkers...)
	got := scanWith(t, generateTwin(t, twin, 1<<30), chunkers...)
	for i, chunker := range chunkers {
		testenv.Near(t, chunker, got[i].SavedPct, want[i].SavedPct, 1.5)
	}
	testenv.Near(t, "the blocks in the wrong range", got[0].Distribution.Tally().MisplacedPct(want[0].Distribution.Tally()), 0, 0.1)

	// Less data is enough for the codecs, which are slow.
	judge := testenv.NewJudge(t)
	made := generateTwin(t, twin, 128<<20)
	for unit, tolerance := range map[int]float64{4 << 10: 0.1, 32 << 10: 0.05, 128 << 10: 0.05} {
		ofTwin := judge.StoredShares(t, filepath.Dir(made), unit)
		for codec, share := range judge.StoredShares(t, filepath.Dir(source), unit) {
			testenv.Near(t, fmt.Sprint(codec, " on ", unit), ofTwin[codec], share, tolerance*share)
		}
	}
}

func TestTwinReadsTheSameAtAnyOffset(t *testing.T) {
	twin := testenv.Must(distributions.LoadTwin("images"))
	data := testenv.Must(dedisgen.Generate(dedisgen.Content{Twin: twin, Seed: 3}, 9<<20+777, 0))
	testenv.WantText(t, data.Warning(), "too small for the twin's longest runs", "and the source")
	all := testenv.Must(io.ReadAll(data))
	dice := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		offset := dice.IntN(len(all))
		part := make([]byte, min(dice.IntN(20_000), len(all)-offset))
		testenv.Must(data.ReadAt(part, int64(offset)))
		if !bytes.Equal(part, all[offset:][:len(part)]) {
			t.Fatalf("%d bytes at %d differ", len(part), offset)
		}
	}
}

func TestTwinFollowsDataThatShrinksTwentyTimes(t *testing.T) {
	testenv.Long(t)
	// These are the rows of a table with wide, empty columns. The second table is a shifted copy.
	var table strings.Builder
	for name := range slices.Chunk([]byte(testenv.Noise(1, 128<<10)), 8) {
		fmt.Fprintf(&table, "%-500x\n", name)
	}
	source := testenv.WriteFile(t, "data", table.String()+"x"+table.String())
	learned := learn(t, dedisgen.DefaultTwinOptions(), source)
	got := scanWith(t, generateTwin(t, learned.Twin, 1<<30), "rabin:8k")
	testenv.Near(t, "Rabin", got[0].SavedPct, scanWith(t, source, "rabin:8k")[0].SavedPct, 1.5)
	made := generateTwin(t, learned.Twin, 128<<20)
	judge := testenv.NewJudge(t)
	for _, unit := range []int{4 << 10, 128 << 10} {
		want := judge.StoredShares(t, filepath.Dir(source), unit)["lz4"]
		testenv.Near(t, fmt.Sprint("lz4 on ", unit), judge.StoredShares(t, filepath.Dir(made), unit)["lz4"], want, 0.1*want)
	}
}
