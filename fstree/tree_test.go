package fstree_test

import (
	"archive/tar"
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/dedisgen"
	"dedisbench/fstree"
	"dedisbench/internal/envelope"
	"dedisbench/internal/testenv"
)

func popularityOf(tree *fstree.Tree) testenv.Popularity {
	seen := map[fstree.Chunk]uint64{}
	for file := range tree.Files() {
		for chunk := range file.Chunks {
			seen[chunk]++
		}
	}
	return testenv.PopularityOf(seen)
}

func TestPopulatedTreeHasTheStudysFilesAndTheDistribution(t *testing.T) {
	testenv.Long(t)
	tree := populated(64<<30, "personalfiles")
	popularityOf(tree).Shares().WantNear(t, testenv.Shares{Unique: 76.57, Distinct: 6.23, Copies: 17.21}, 0.1)
	var sizes []int64
	var all float64
	var inLarge float64
	for file := range tree.Files() {
		sizes = append(sizes, file.Size)
		all += float64(file.Size)
		if file.Size > 30e6 {
			inLarge += float64(file.Size)
		}
	}
	slices.Sort(sizes)
	stats := described(tree).Snapshots[0]
	testenv.Near(t, "the size", all, 64<<30, 0)
	testenv.Near(t, "the median", float64(sizes[len(sizes)/2]), 4*kiB, kiB/2)
	testenv.Near(t, "the mean", all/float64(len(sizes)), 318*kiB, 40*kiB)
	testenv.Near(t, "the share of large files", inLarge/all, 0.5, 0.07)
	testenv.Near(t, "files in a directory", float64(len(sizes))/float64(stats.Directories), 6.25, 0.3)
	testenv.Near(t, "the dedup ratio of the bytes", stats.Alone.DedupRatio, 1/(1-0.1721), 0.005)
}

func TestShapeCarriesARealTreesDistributions(t *testing.T) {
	actual := scanned(t, testenv.GoRoot(t, "src"))
	file := saved(t, testenv.Must(actual.Shape()))
	shape := testenv.Must(fstree.ReadShape(bytes.NewReader(file), "shape"))
	want := described(actual)
	size := int64(want.Snapshots[0].Alone.Bytes)
	got := described(testenv.Must(fstree.Populate(shape, dedisgen.Content{Dist: shape.Duplicates()}, size)))
	wantShares := func(gotClasses, wantClasses []fstree.Class) {
		t.Helper()
		gotFiles := map[string]uint64{}
		for _, class := range gotClasses {
			gotFiles[class.Name] = class.Files
		}
		for _, class := range wantClasses {
			gotShare := float64(gotFiles[class.Name]) / float64(got.Snapshots[0].Alone.Files)
			wantShare := float64(class.Files) / float64(want.Snapshots[0].Alone.Files)
			testenv.Near(t, "the share of "+class.Name, gotShare, wantShare, 0.02)
		}
	}
	wantShares(got.BySize, want.BySize)
	wantShares(got.ByDepth, want.ByDepth)
	wantShares(got.ByExtension, want.ByExtension[:5])
	if bytes.Contains(file, []byte("runtime")) {
		t.Error("the shape holds a name")
	}
}

func TestAnyTreeComesBackFromItsFileAndItsArchive(t *testing.T) {
	model := testenv.Must(fstree.LoadModel("centos"))
	testenv.Property(t, func(rt *rapid.T) {
		copies := rapid.Float64Range(0, 100).Draw(rt, "copies")
		content := dedisgen.Content{Dist: testenv.Must(contentdist.WithCopies(copies)), Seed: rapid.Uint64().Draw(rt, "seed")}
		tree := testenv.Must(fstree.Populate(fstree.DefaultShape(), content, rapid.Int64Range(1, 4*miB).Draw(rt, "size")))
		for range rapid.IntRange(0, 3).Draw(rt, "steps") {
			tree = testenv.Must(model.Mutate(tree, 0, 1))
		}
		if !bytes.Equal(saved(t, tree), saved(t, reloaded(t, tree))) {
			rt.Fatal("the tree changed in its file")
		}
		var archive bytes.Buffer
		testenv.Check(t, testenv.Must(tree.Output(nil)).WriteTar(&archive))
		reader := tar.NewReader(&archive)
		bytesOf := map[fstree.Chunk]string{}
		for file := range tree.Files() {
			header := testenv.Must(reader.Next())
			for header.Typeflag == tar.TypeDir {
				header = testenv.Must(reader.Next())
			}
			if header.Name != file.Path || header.Size != file.Size || !header.ModTime.Equal(file.Modified) {
				rt.Fatalf("got %+v for %+v", header, file)
			}
			for chunk := range file.Chunks {
				data := string(testenv.Must(io.ReadAll(io.LimitReader(reader, int64(chunk.Size)))))
				if bytesOf[chunk] != "" && bytesOf[chunk] != data {
					rt.Fatal("equal chunks have other bytes")
				}
				bytesOf[chunk] = data
			}
		}
		// Chunks of a few bytes may be equal by chance.
		maps.DeleteFunc(bytesOf, func(c fstree.Chunk, _ string) bool { return c.Size < 8 })
		if len(slices.Compact(slices.Sorted(maps.Values(bytesOf)))) != len(bytesOf) {
			rt.Fatal("different chunks have the same bytes")
		}
	})
}

func TestScansAgreeAndCanHideNames(t *testing.T) {
	data := testenv.Noise(1, 600*kiB)
	dir := testenv.WriteTree(t, map[string]string{"secret/plans.TXT": data})
	hidden := testenv.Must(fstree.Scan(t.Context(), dir, fstree.ScanOptions{Anonymise: true}))
	file := slices.Collect(hidden.Files())[0]
	stored := saved(t, hidden)
	showsNames := bytes.Contains(stored, []byte("secret")) || bytes.Contains(stored, []byte("plans"))
	if showsNames || filepath.Ext(file.Path) != ".txt" || file.Size != 600*kiB {
		t.Errorf("got %+v", file)
	}
	shifted := scanned(t, testenv.WriteTree(t, map[string]string{"other": "x" + data}))
	salted := testenv.Must(fstree.Scan(t.Context(), dir, fstree.ScanOptions{Salt: "salt"}))
	testenv.Near(t, "the ratio of two scans", described(hidden, shifted).Snapshots[1].Series.DedupRatio, 2, 0.1)
	testenv.Near(t, "that with another salt", described(hidden, salted).Snapshots[1].Series.DedupRatio, 1, 0)
}

func compressibleTree() *fstree.Tree {
	return populated(16*miB, "kernels").WithContent(testenv.Must(payload.WithRatio(4)))
}

// wantDirectoryLikeArchive writes a tree both ways, compares the files, and returns the archive's path and size.
func wantDirectoryLikeArchive(t *testing.T, tree *fstree.Tree) (archivePath string, size int) {
	t.Helper()
	var archive bytes.Buffer
	testenv.Check(t, testenv.Must(tree.Output(nil)).WriteTar(&archive))
	archivePath = testenv.WriteFile(t, "tar", archive.String())
	unpacked := t.TempDir()
	testenv.Command(t, "tar", "-C", unpacked, "-xf", archivePath)
	dir := created(t, tree, nil)
	for file := range tree.Files() {
		inDir := testenv.Must(os.ReadFile(filepath.Join(dir, file.Path)))
		testenv.WantFile(t, filepath.Join(unpacked, file.Path), string(inDir))
	}
	return archivePath, archive.Len()
}

func TestDirectoryAndArchiveAgreeOnOddNames(t *testing.T) {
	dir := testenv.WriteTree(t, map[string]string{"odd \n\xff/" + strings.Repeat("é", 120): "text"})
	wantDirectoryLikeArchive(t, scanned(t, dir))
}

func TestDirectoryAndArchiveAgreeAndCompressAsAsked(t *testing.T) {
	archive, size := wantDirectoryLikeArchive(t, compressibleTree())
	compressed := testenv.Command(t, "lz4", "-c", archive)
	testenv.Near(t, "the ratio under lz4", float64(size)/float64(len(compressed)), 4, 0.4)
}

func TestOnlyChangedFilesAreListedAndGetNewTimes(t *testing.T) {
	before := compressibleTree()
	after := mutated(before, "kernels")
	oldDir := created(t, before, nil)
	newDir := created(t, after, nil)
	old := testenv.ContentsOf(t, oldDir)
	changed := testenv.ContentsOf(t, created(t, after, before))
	timeOf := func(dir, path string) time.Time { return testenv.Must(os.Stat(filepath.Join(dir, path))).ModTime() }
	for path, data := range testenv.ContentsOf(t, newDir) {
		oldData, existed := old[path]
		listedData, isListed := changed[path]
		sameBytes := existed && oldData == data
		sameTime := existed && timeOf(oldDir, path).Equal(timeOf(newDir, path))
		if sameBytes == isListed || sameBytes != sameTime {
			t.Errorf("%s: the same bytes %v, the same time %v, among the changes %v", path, sameBytes, sameTime, isListed)
		}
		if isListed && listedData != data {
			t.Errorf("%s has other bytes among the changes than in the whole tree", path)
		}
	}
}

func TestNothingIsWrittenOutsideOrOverWhatExists(t *testing.T) {
	tree := scanned(t, testenv.WriteTree(t, map[string]string{"a": "1", "sub/b": "2"}))
	output := testenv.Must(tree.Output(nil))
	outside := t.TempDir()
	for name, place := range map[string]func(path string) error{
		"sub": func(path string) error { return os.Symlink(outside, path) },
		"a":   func(path string) error { return os.Symlink(filepath.Join(outside, "new"), path) },
	} {
		dir := t.TempDir()
		testenv.Check(t, place(filepath.Join(dir, name)))
		if err := output.CreateDir(t.Context(), dir, nil); !errors.Is(err, fstree.ErrInTheWay) {
			t.Errorf("got %v", err)
		}
		testenv.WantEntries(t, dir, name)
	}
	testenv.WantEntries(t, outside)
}

func TestTreeWithANameThatLeadsOutIsRefused(t *testing.T) {
	for _, name := range []string{"..", "../x", "/etc", "", "a\x00"} {
		var file bytes.Buffer
		w := envelope.NewWriter(&file, envelope.Format{Kind: "tree", Version: 1})
		w.Uint(0)          // The generation.
		w.Text("\x00\x00") // Incompressible content.
		w.Uint(2)          // The directories: the root and one more.
		w.Uint(0)          // The files.
		w.Uint(0)          // The chunks.
		w.Uint(0)          // The parent of that directory.
		w.Text(name)
		w.Bool(true)
		testenv.Check(t, w.Close())
		_, err := fstree.Read(&file, "forged")
		testenv.WantError(t, err, "is not a name within a directory")
	}
}

func TestFullDiskLeavesNothing(t *testing.T) {
	dir := testenv.Mount(t, "-t", "tmpfs", "-o", "size=2m", "tmpfs")
	output := testenv.Must(populated(16*miB, "").Output(nil))
	err := output.CreateDir(t.Context(), dir+"/made", nil)
	testenv.WantError(t, err, "no space left")
	testenv.WantEntries(t, dir)
}

// The digest pins the three formats, the IDs of a scan, and all that follows from a seed.
func TestReleasedTreesGiveTheSameBytes(t *testing.T) {
	hash := sha256.New()
	trees := []*fstree.Tree{populated(32*miB, "kernels")}
	for _, builtIn := range fstree.ListModels() {
		trees = append(trees, mutated(trees[len(trees)-1], builtIn.Name))
	}
	model := learned(trees...)
	last := testenv.Must(model.Mutate(populated(8*miB, "archival"), 1, 1))
	hash.Write(slices.Concat(saved(t, model), saved(t, last), saved(t, testenv.Must(last.Shape()))))
	testenv.Check(t, testenv.Must(last.Output(nil)).WriteTar(hash))
	for file := range scanned(t, testenv.WriteTree(t, map[string]string{"a": testenv.Noise(1, 100*kiB)})).Files() {
		fmt.Fprint(hash, slices.Collect(file.Chunks))
	}
	const want = "4ec2746ca8d315cb221741d754c2b006"
	if got := fmt.Sprintf("%.16x", hash.Sum(nil)); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
