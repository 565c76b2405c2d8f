package systems

import (
	"path/filepath"
	"strings"
	"testing"

	"dedisbench/internal/testenv"
)

const (
	discard step = "blkdiscard"
	allOff  step = "turn dedup and compression off"
)

func vdoSetups() []setup {
	const half = "--dup-pct 50 --file-size 64m --block-size 128k --dedup-unit 4k"
	return []setup{
		{name: "plain", stack: "dm-vdo loop", jobs: []job{
			flagless(),
			paperSuite("4k", "64m"),
			onePass("back-to-back", half),
			{name: "over-a-part", flags: "--rw write --file-size 16m --block-size 64k", withheld: `run "blkdiscard `},
			onePass("ratio-2", half+" --compress 2").after(discard).warning("2,030 bytes").checking(compression(1)),
			onePass("ratio-2.9", half+" --compress 2.9").after(discard).checking(compression(2)),
			onePass("mimic", half+" --mimic binaries").after(discard),
			onePass("off", half+" --compress 4").after(allOff).warning("dedup is off", "compression is off"),
		}},
		// The block map outweighs this data, and a used volume would have its pages already.
		{name: "new", stack: "dm-vdo loop", jobs: []job{
			onePass("popular", "--dup-pct 99.9 --file-size 256m --block-size 128k --dedup-unit 4k"),
		}},
		{name: "under-ext4", stack: "ext4 dm-linear dm-vdo loop", jobs: []job{
			flagless(),
			paperSuite("4k", "64m").after(trim),
			onePass("ratio-4", half+" --compress 4").after(trim),
		}},
	}
}

func TestLiveVDO(t *testing.T) {
	runLive(t, "dm-vdo", usePrograms(t, "DEDISBENCH_VDO"), vdoSetups(), buildVDO)
}

// newMapped returns a node outside /dev, which neither is a link nor has the volume's name.
func newMapped(t *testing.T, table string) (name, node string) {
	t.Helper()
	name = uniqueName()
	node = filepath.Join(t.TempDir(), "node")
	testenv.Command(t, "dmsetup", "create", name, "--table", table)
	t.Cleanup(func() {
		testenv.Eventually(t, "the volume is no longer busy", succeeds("dmsetup", "remove", name))
	})
	number := testenv.Command(t, "dmsetup", "info", "-c", "--noheadings", "-o", "major,minor", name)
	major, minor, _ := strings.Cut(number, ":")
	testenv.Command(t, "mknod", node, "b", major, minor)
	return name, node
}

func buildVDO(t *testing.T, s *setup) storage {
	t.Helper()
	loop := testenv.NewLoop(t, 4<<30, 512)
	testenv.Command(t, "vdoformat", "--logical-size=512M", "--slab-bits=15", loop.Path)
	name, node := newMapped(t, "0 1048576 vdo V4 "+loop.Path+" 1048576 4096 32768 16380 compression on")
	testenv.Eventually(t, "the index is online", func() bool {
		return strings.Contains(testenv.Command(t, "dmsetup", "status", name), "online online")
	})
	built := storage{target: node}
	if s.name == "under-ext4" {
		_, linear := newMapped(t, "0 1048576 linear "+node+" 0")
		built.target = mountExt4(t, linear)
	}
	built.prepare = func(t *testing.T, what step) {
		t.Helper()
		if what == trim {
			testenv.Command(t, "sync", "-f", built.target)
			testenv.Command(t, "fstrim", built.target)
			return
		}
		testenv.Command(t, "blkdiscard", "-f", node)
		if what == allOff {
			testenv.Command(t, "dmsetup", "message", name, "0", "index-disable")
			testenv.Command(t, "dmsetup", "message", name, "0", "compression", "off")
		}
	}
	built.watchDedup = func(t *testing.T, j *job) askOwnDedup {
		t.Helper()
		count := func(label string) float64 {
			return sumOf(t, label+` +: (\d+)`, testenv.Command(t, "vdostats", "--verbose", "/dev/mapper/"+name))
		}
		copiesFound := func() float64 { return count("dedupe advice valid") + count("concurrent data matches") }
		var logicalBefore, dataBefore float64
		if j.prepare != "" {
			logicalBefore = count("logical blocks used")
			dataBefore = count("data blocks used")
		}
		copiesBefore := copiesFound()
		return func(logicalBytes float64) float64 {
			if strings.Contains(j.flags, "--compress") || strings.Contains(j.flags, "--mimic") {
				// Its saving has the compression too, but it counts the copies that it finds.
				copies := copiesFound() - copiesBefore
				return logicalBytes / (logicalBytes - 4096*copies)
			}
			return (count("logical blocks used") - logicalBefore) / (count("data blocks used") - dataBefore)
		}
	}
	return built
}
