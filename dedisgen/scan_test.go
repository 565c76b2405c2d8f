package dedisgen_test

import (
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"dedisbench/dedisgen"
	"dedisbench/internal/testenv"
)

func TestToolchainCopiedTwiceEqualsACountBySHA256(t *testing.T) {
	testenv.Long(t)
	dir := t.TempDir()
	for _, name := range []string{"one", "two"} {
		testenv.Command(t, "cp", "-r", "--sparse=never", "--reflink=never", "--no-preserve=mode",
			testenv.GoRoot(t, "."), filepath.Join(dir, name))
	}
	wants := []blockCount{countBlocks(t, 4*kiB, dir), countBlocks(t, 3000, dir), countBlocks(t, math.MaxInt, dir)}
	for _, memory := range []int64{512 * miB, miB} {
		options := optionsFor(t, "4k,3000,file")
		options.Memory = memory
		result := scan(t, options, dedisgen.OK, dir)
		if spilled := result.SpilledBytes > 0; spilled != (memory == miB) {
			t.Errorf("with %d bytes of memory, %d were spilled", memory, result.SpilledBytes)
		}
		for i, want := range wants {
			want.want(t, result.Chunkers[i])
		}
		testenv.WantEntries(t, options.TempDir)
	}
}

func TestWorkersShareALargeFileWithoutChangingTheCounts(t *testing.T) {
	large := testenv.Noise(1, 20*miB) + testenv.Noise(1, 15*miB+100)
	dir := testenv.WriteTree(t, map[string]string{"a": large, "b": large})
	options := optionsFor(t, "4k,6k,file")
	options.Workers = 5
	result := scan(t, options, dedisgen.OK, dir)
	for i, size := range []int{4 * kiB, 6 * kiB, math.MaxInt} {
		countBlocks(t, size, dir).want(t, result.Chunkers[i])
	}
}

func TestOnlyRabinFindsShiftedData(t *testing.T) {
	data := testenv.Noise(1, 4*miB)
	dir := testenv.WriteTree(t, map[string]string{"a": data, "b": "x" + data})
	result := scan(t, optionsFor(t, "8k,rabin:8k,file"), dedisgen.OK, dir)
	for i, want := range []float64{0, 50, 0} {
		testenv.Near(t, "the saving of "+result.Chunkers[i].Chunker, result.Chunkers[i].SavedPct, want, 0.5)
	}
	testenv.Near(t, "the mean Rabin chunk", float64(result.Chunkers[1].Bytes/result.Chunkers[1].Blocks), 8*kiB, kiB/2)
}

func TestHolesZerosAndHardLinksAreStatedApart(t *testing.T) {
	dir := testenv.WriteTree(t, map[string]string{
		"zeros":  strings.Repeat("\x00", 12*kiB),
		"sparse": "",
		"linked": blocks("ab"),
	})
	sparse := filepath.Join(dir, "sparse")
	testenv.Check(t, os.Truncate(sparse, 1<<40)) // Reading it would take minutes.
	testenv.Poke(t, sparse, 1<<39, blocks("a"))
	testenv.Check(t, os.Link(filepath.Join(dir, "linked"), filepath.Join(dir, "second name")))

	result := scan(t, optionsFor(t, "4k,rabin:8k,file"), dedisgen.OK, dir)
	want := dedisgen.Totals{
		Files:         3,
		Directories:   1,
		Bytes:         24 * kiB,
		ZeroBytes:     12 * kiB,
		HoleBytes:     1<<40 - 4*kiB,
		HardLinks:     1,
		HardLinkBytes: 8 * kiB,
	}
	if result.Totals != want {
		t.Errorf("got %+v, want %+v", result.Totals, want)
	}
	wantRows(t, result.Chunkers[0], testenv.Popularity{1: 1, 2: 1, 3: 1})
}

func TestPreallocatedSpaceIsAHole(t *testing.T) {
	path := filepath.Join(testenv.Mount(t, "-t", "tmpfs", "tmpfs"), "file")
	testenv.Command(t, "fallocate", "--length", "40MiB", path)
	testenv.Poke(t, path, 0, blocks("a"))
	testenv.Poke(t, path, 33*miB, blocks("ab"))
	result := scan(t, optionsFor(t, "4k"), dedisgen.OK, path)
	wantRows(t, result.Chunkers[0], testenv.Popularity{1: 1, 2: 1})
	testenv.Near(t, "holes", float64(result.Totals.HoleBytes), 40*miB-12*kiB, 0)
}

func TestTailIsKeptOrDropped(t *testing.T) {
	dir := testenv.WriteTree(t, map[string]string{"a": blocks("a") + "tail", "b": blocks("b") + "tail", "c": "tail\x00"})
	options := optionsFor(t, "4k")
	wantRows(t, scan(t, options, dedisgen.OK, dir).Chunkers[0], testenv.Popularity{1: 3, 2: 1})
	options.Tail = dedisgen.DropTail
	dropped := scan(t, options, dedisgen.OK, dir).Chunkers[0]
	wantRows(t, dropped, testenv.Popularity{1: 2})
	testenv.Near(t, "dropped bytes", float64(dropped.DroppedBytes), 13, 0)
}

func TestFilesAreAnalysed(t *testing.T) {
	dir := testenv.WriteTree(t, map[string]string{
		"a.iso":     blocks("abcd"),
		"x/y/b.ISO": blocks("abcd"),
		"x/c.txt":   blocks("ef"),
		"d.txt":     blocks("e"),
		"empty":     "",
	})
	old := time.Now().AddDate(-3, 0, 0)
	testenv.Check(t, os.Chtimes(filepath.Join(dir, "a.iso"), old, old))
	result := scan(t, optionsFor(t, "4k,file"), dedisgen.OK, dir)
	// Each group prints as its name, files, bytes, and the bytes that each chunker saves.
	wantGroups := func(groups []dedisgen.Group, want string) {
		t.Helper()
		if got := fmt.Sprint(groups); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	wantGroups(result.Files.ByExtension, "[{.iso 2 32768 [16384 16384]} {.txt 2 12288 [4096 0]} {(none) 1 0 [0 0]}]")
	wantGroups(result.Files.BySize,
		"[{empty 1 0 [0 0]} {up to 4 KiB 1 4096 [2048 0]} {up to 8 KiB 1 8192 [2048 0]} {up to 16 KiB 2 32768 [16384 16384]}]")
	wantGroups(result.Files.ByDepth, "[{1 3 20480 []} {2 1 8192 []} {3 1 16384 []}]")
	wantGroups(result.Files.ByAge, "[{up to a day 4 28672 []} {up to 5 years 1 16384 []}]")
	testenv.Near(t, "the part that whole files save", *result.Chunkers[0].WholeFilePct, 80, 1e-9)
	testenv.Near(t, "the index", float64(result.Chunkers[0].IndexBytes), 6*64, 0)
}

func TestDomainsAreTheMeanOverAllGroupsOfInputs(t *testing.T) {
	const inputs = 6
	random := rand.New(rand.NewPCG(1, 2))
	var dirs []string
	for range inputs {
		letters := make([]byte, 1+random.IntN(12))
		for i := range letters {
			letters[i] = byte(random.IntN(20))
		}
		dirs = append(dirs, testenv.WriteTree(t, map[string]string{"data": blocks(string(letters))}))
	}
	savings := scan(t, optionsFor(t, "4k"), dedisgen.OK, dirs...).Chunkers[0]
	// Each set is a group of inputs, with one bit for each. The sums are by the size of the group.
	var stored, bytes [inputs + 1]float64
	for set := uint(1); set < 1<<inputs; set++ {
		var group []string
		for i, dir := range dirs {
			if set>>i&1 == 1 {
				group = append(group, dir)
			}
		}
		c := countBlocks(t, 4*kiB, group...)
		stored[bits.OnesCount(set)] += float64(c.stored)
		bytes[bits.OnesCount(set)] += float64(c.bytes)
	}
	testenv.Near(t, "sizes of domains", float64(len(savings.Domains)), 4, 0)
	for _, domain := range savings.Domains {
		want := 100 * (1 - stored[domain.Inputs]/bytes[domain.Inputs])
		testenv.Near(t, fmt.Sprint("the saving of ", domain.Inputs), domain.SavedPct, want, 1e-9)
	}
	for i, got := range savings.Series {
		alone := countBlocks(t, 4*kiB, dirs[i])
		added := countBlocks(t, 4*kiB, dirs[:i+1]...).stored - countBlocks(t, 4*kiB, dirs[:i]...).stored
		want := dedisgen.InputSavings{Bytes: alone.bytes, AloneBytes: alone.stored, AddedBytes: added}
		if got != want {
			t.Errorf("input %d: got %+v, want %+v", i, got, want)
		}
	}
}

func TestDeviceIsReadLikeItsImage(t *testing.T) {
	image := testenv.WriteFile(t, "image", blocks("abacabad"))
	options := optionsFor(t, "4k,rabin:8k,file")
	device := testenv.Attach(t, image, "--read-only")
	got := scan(t, options, dedisgen.OK, device).Chunkers
	want := scan(t, options, dedisgen.OK, image).Chunkers
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestOneFileSystemStaysOutOfMounts(t *testing.T) {
	outer := testenv.Mount(t, "-t", "tmpfs", "tmpfs")
	inner := filepath.Join(outer, "inner")
	testenv.Check(t, os.Mkdir(inner, 0o700))
	testenv.Command(t, "mount", "-t", "tmpfs", "tmpfs", inner)
	defer testenv.Command(t, "umount", "--lazy", inner)
	for _, dir := range []string{outer, inner} {
		testenv.Check(t, os.WriteFile(filepath.Join(dir, "a"), []byte(blocks("a")), 0o600))
	}
	options := optionsFor(t, "4k")
	wantRows(t, scan(t, options, dedisgen.OK, outer).Chunkers[0], testenv.Popularity{2: 1})
	options.OneFileSystem = true
	wantRows(t, scan(t, options, dedisgen.OK, outer).Chunkers[0], testenv.Popularity{1: 1})
}

func TestWhatIsGivenTwiceCountsOnce(t *testing.T) {
	dir := testenv.WriteTree(t, map[string]string{"sub/a": blocks("a")})
	result := scan(t, optionsFor(t, "4k"), dedisgen.OK, filepath.Join(dir, "sub", "a"), dir, filepath.Join(dir, "sub"))
	wantRows(t, result.Chunkers[0], testenv.Popularity{1: 1})
	testenv.WantText(t, strings.Join(result.Warnings, "\n"), "sub was reached twice")
}
