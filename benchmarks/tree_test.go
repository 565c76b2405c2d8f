package benchmarks

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"dedisbench/dedisgen"
	"dedisbench/distributions"
	"dedisbench/fstree"
	"dedisbench/internal/testenv"
)

func heapBytes() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

func timed(do func()) float64 {
	runtime.GC()
	began := time.Now()
	do()
	return time.Since(began).Seconds()
}

// BenchmarkTreeOfAMillionFiles changes a quarter of them, by the built-in model and by one
// that is learned from it.
func BenchmarkTreeOfAMillionFiles(b *testing.B) {
	source := testenv.Must(fstree.Scan(b.Context(), testenv.GoRoot(b, "src"), fstree.ScanOptions{}))
	onlySource := func(yield func(*fstree.Tree, error) bool) { yield(source, nil) }
	counts := testenv.Must(fstree.Describe(onlySource)).Snapshots[0].Alone
	kernels := testenv.Must(fstree.LoadModel("kernels"))
	learned := testenv.Must(fstree.Learn(func(yield func(*fstree.Tree, error) bool) {
		tree := source
		for range 3 {
			if !yield(tree, nil) {
				return
			}
			tree = testenv.Must(kernels.Mutate(tree, 0, 1))
		}
	}))
	for name, test := range map[string]struct {
		shape *fstree.Shape
		size  int64
	}{
		// Each size is a million times that of the mean file.
		"desktop": {shape: fstree.DefaultShape(), size: 318 << 10 * 1e6},
		"source":  {shape: testenv.Must(source.Shape()), size: int64(counts.Bytes / counts.Files * 1e6)},
	} {
		b.Run(name, func(b *testing.B) {
			path := filepath.Join(b.TempDir(), "tree")
			figures := medians{}
			content := dedisgen.Content{Dist: testenv.Must(distributions.Load(distributions.Default))}
			tree := testenv.Must(fstree.Populate(test.shape, content, test.size))
			for b.Loop() {
				saveAndLoad := timed(func() {
					file := testenv.Must(os.Create(path))
					testenv.Check(b, tree.Write(file))
					testenv.Check(b, file.Close())
					tree = testenv.Must(fstree.ReadFile(path))
				})
				figures.add("save+load-s", saveAndLoad)
				figures.add("built-in/save+load", timed(func() { testenv.Must(kernels.Mutate(tree, 0, 1)) })/saveAndLoad)
				figures.add("learned/save+load", timed(func() { testenv.Must(learned.Mutate(tree, 0, 1)) })/saveAndLoad)
			}
			var files, chunks float64
			for file := range tree.Files() {
				for range file.Chunks {
					chunks++
				}
				files++
			}
			withTree := heapBytes()
			runtime.KeepAlive(tree)
			tree = nil
			figures.add("heap-B/chunk", (withTree-heapBytes())/chunks)
			figures.add("chunks/file", chunks/files)
			figures.report(b)
		})
	}
}

func BenchmarkTreeCreate(b *testing.B) {
	dir := inMemory(b)
	dedisgen := testenv.Build(b, "dedisgen")
	figures := medians{}
	tree := dir + "/tree"
	made := dir + "/made"
	copied := dir + "/copied"
	testenv.Command(b, dedisgen, "tree", "populate", "--size", "2GiB", "--seed", "1", "-o", tree)
	for b.Loop() {
		tar := seconds(b, "sh", "-c", `"$0" tree create "$1" --tar - | cat >/dev/null`, dedisgen, tree)
		figures.add("tar-GB/s", 2<<30/tar/1e9)
		figures.add("tar/payload", seconds(b, "sh", "-c", `"$0" generate --size 2GiB -o - | cat >/dev/null`, dedisgen)/tar)
		create := seconds(b, dedisgen, "tree", "create", tree, "--dir", made)
		figures.add("dir/cp", seconds(b, "cp", "-r", made, copied)/create)
		testenv.Command(b, "rm", "-r", made, copied)
	}
	figures.report(b)
}
