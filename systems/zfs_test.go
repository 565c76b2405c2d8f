package systems

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"dedisbench/internal/probe"
	"dedisbench/internal/testenv"
	"dedisbench/report"
)

const (
	smallRecords step = "recordsize=4k"
	dedupOff     step = "dedup=off"
	zstd         step = "compression=zstd"
	trim         step = "fstrim"
)

func modes(write, read report.Mode) func(*testing.T, *report.Result) {
	return func(t *testing.T, result *report.Result) {
		t.Helper()
		target := result.Target
		if target.WriteMode != write || target.ReadMode != read || target.Direct != (read == report.Direct) {
			t.Errorf("the target is %+v, want %s writes and %s reads", target, write, read)
		}
	}
}

// hasParityApart requires that of raidz1 on three disks.
func hasParityApart(t *testing.T, result *report.Result) {
	t.Helper()
	share := float64(result.Space.ParityBytes) / float64(result.Space.PhysicalBytes)
	testenv.Near(t, "parity over physical", share, 0.5, 0.01)
}

// zfsSetups takes whether the release has direct I/O, as those from 2.3 do.
func zfsSetups(hasDirectIO bool) []setup {
	const half = "--dup-pct 50 --file-size 128m --block-size 128k"
	smallReads := modes(report.Cached, report.Cached)
	directWrites := "ignores O_DIRECT"
	if hasDirectIO {
		smallReads = modes(report.Cached, report.Direct)
		directWrites = "does not deduplicate direct writes"
	}
	bypass := onePass("direct", "--direct on --dup-pct 0 --file-size 64m --block-size 128k").warning(directWrites)
	return []setup{
		{name: "default", stack: "zfs zpool loop", jobs: []job{
			flagless("dedup is off").checking(smallReads),
			paperSuite("4k", "32m").warning("dedup is off").checking(smallReads),
			onePass("ratio-3", half+" --compress 3").checking(compression(128.0 / 44)),
		}},
		{name: "dataset", stack: "zfs zpool loop", jobs: []job{
			flagless("records of 128 KiB"),
			paperSuite("128k", "128m"),
			onePass("back-to-back", half),
			onePass("ratio-2", half+" --compress 2").checking(compression(128.0 / 68)),
			onePass("below-an-eighth", half+" --compress 1.12").warning("must save an eighth").checking(compression(1)),
			bypass,
			onePass("zstd", half+" --mimic source").after(zstd),
			onePass("4k", "--file-size 128m --block-size 128k --dedup-unit 4k").after(smallRecords),
			onePass("4k-back-to-back", half+" --dedup-unit 4k --compress 2").warning("a whole sector"),
		}},
		{name: "raidz", stack: "zfs zpool loop", jobs: []job{
			flagless(),
			paperSuite("128k", "128m").checking(hasParityApart),
			onePass("dedup-off", half+" --compress 2").after(dedupOff).warning("dedup is off").checking(hasParityApart),
			onePass("4k", half+" --dedup-unit 4k").after(smallRecords).checking(compression(1)),
		}},
		{name: "holds-data", stack: "zfs zpool loop", jobs: []job{
			flagless(),
			paperSuite("128k", "64m"),
			onePass("small", "--dup-pct 50 --file-size 32m --block-size 128k"),
		}},
		{name: "zvol", stack: "zvol zpool loop", jobs: []job{
			flagless("records of 16 KiB"),
			paperSuite("16k", "64m"),
			onePass("back-to-back", "--dup-pct 50 --file-size 64m --block-size 16k --compress 3"),
		}},
		{name: "ext4-on-zvol", stack: "ext4 zvol zpool loop", jobs: []job{
			flagless("records of 16 KiB"),
			paperSuite("16k", "128m").after(trim),
			{name: "untrimmed", flags: "--rw write " + half, withheld: `run "fstrim `},
			onePass("trimmed", half).after(trim),
		}},
	}
}

func TestLiveOpenZFS(t *testing.T) {
	programs := usePrograms(t, "DEDISBENCH_OPENZFS")
	version, err := os.ReadFile("/sys/module/zfs/version")
	testenv.Check(t, err)
	release := strings.Join(strings.Split(string(version), ".")[:2], ".")
	runLive(t, "openzfs-"+release, programs, zfsSetups(release > "2.2"), buildZFS)
}

func buildZFS(t *testing.T, s *setup) storage {
	t.Helper()
	pool := uniqueName()
	dir := t.TempDir()
	cache := filepath.Join(t.TempDir(), "cache")
	newDisk := func() string { return testenv.NewLoop(t, 3<<30, 512).Path }
	vdevs := []string{newDisk()}
	if s.name == "raidz" {
		vdevs = []string{"raidz", vdevs[0], newDisk(), newDisk()}
	}
	create := []string{"create", "-o", "ashift=12", "-o", "cachefile=" + cache, "-m", dir, pool}
	testenv.Command(t, "zpool", append(create, vdevs...)...)
	t.Cleanup(func() {
		testenv.Eventually(t, "the pool is no longer busy", succeeds("zpool", "destroy", pool))
	})
	if s.name != "default" {
		testenv.Command(t, "zfs", "set", "dedup=on", pool)
	}
	built := storage{target: dir}
	switch s.name {
	case "holds-data":
		testenv.Command(t, "zfs", "create", pool+"/earlier")
		earlier := onePass("earlier", "--dup-pct 30 --file-size 1500m --block-size 128k --keep --probe none")
		earlier.run(t.Context(), t, dir+"/earlier")
	case "zvol":
		built.target = newZvol(t, pool+"/volume")
	case "ext4-on-zvol":
		built.target = mountExt4(t, newZvol(t, pool+"/volume"))
	}
	built.prepare = func(t *testing.T, setting step) {
		t.Helper()
		if setting == trim {
			testenv.Command(t, "sync", "-f", built.target)
			testenv.Command(t, "fstrim", built.target)
		} else {
			testenv.Command(t, "zfs", "set", "dedup=on", pool)
			testenv.Command(t, "zfs", "set", string(setting), pool)
		}
	}
	built.watchDedup = func(t *testing.T, j *job) askOwnDedup {
		t.Helper()
		if s.name == "holds-data" {
			return watchTableEntries(t, pool, cache)
		}
		return func(float64) float64 {
			if j.name == "direct" {
				return 0
			}
			ratio := testenv.Command(t, "zpool", "get", "-Hp", "-o", "value", "dedupratio", pool)
			return sumOf(t, `^([\d.]+)`, ratio)
		}
	}
	return built
}

// watchTableEntries asks zdb, as the pool's ratio is mostly that of the earlier data.
func watchTableEntries(t *testing.T, pool, cache string) askOwnDedup {
	t.Helper()
	entries := func() float64 {
		// Fast dedup frees the entries of removed files over many transaction groups.
		for range 40 {
			testenv.Command(t, "zpool", "sync", pool)
		}
		table := testenv.Command(t, "zdb", "-U", cache, "-D", pool)
		return sumOf(t, `zap-\w+: (\d+) entries`, table) + sumOf(t, `zap-\w+: .*entries=(\d+)`, table)
	}
	before := entries()
	return func(logicalBytes float64) float64 { return logicalBytes / (128 << 10) / (entries() - before) }
}

func newZvol(t *testing.T, name string) (device string) {
	t.Helper()
	testenv.Command(t, "zfs", "create", "-s", "-V", "512M", name)
	testenv.Eventually(t, "the volume has a device", func() bool {
		paths, _ := filepath.Glob("/dev/zd*")
		for _, path := range paths {
			if (probe.Machine{}).VolumeName(filepath.Base(path)) == name {
				device = path
				return true
			}
		}
		return false
	})
	return device
}
