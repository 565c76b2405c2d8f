package probe

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"dedisbench/internal/mounts"
	"dedisbench/internal/testenv"
)

// The outputs here are written from each system's documented format.

// answers maps command lines to what they print. Any other fails.
type answers map[string]string

func (a answers) target(root string, mount mounts.Mount) *Target {
	return &Target{Path: "/mnt/x", Root: root, Mount: mount, Run: func(_ context.Context, words ...string) (string, error) {
		if text, ok := a[strings.Join(words, " ")]; ok {
			return text, nil
		}
		return "", fmt.Errorf("%q failed", words)
	}}
}

func recognise(t *testing.T, target *Target, name string) System {
	t.Helper()
	system, err := Recognise(t.Context(), target)
	if testenv.Check(t, err); system.Name != name {
		t.Fatalf("recognised %q, want %q", system.Name, name)
	}
	return system
}

// wantReading takes the logical, deduplicated, compressed and physical MiB, with -1 for none.
func wantReading(t *testing.T, system System, want ...float64) {
	t.Helper()
	r, err := system.Read(t.Context())
	testenv.Check(t, err)
	for i, amount := range []*Amount{r.Logical, r.Deduplicated, r.Compressed, r.Physical} {
		got := -1.0
		if amount != nil {
			got = amount.Bytes / (1 << 20)
		}
		testenv.Near(t, fmt.Sprint("amount ", i), got, want[i], 0.001)
	}
}

const (
	getAll = "zfs get -Hp -o property,value all "
	table  = ` dedup: DDT entries 3072, size 300 on disk, 160 in core

bucket              allocated                       referenced
______   ______________________________   ______________________________
refcnt   blocks   LSIZE   PSIZE   DSIZE   blocks   LSIZE   PSIZE   DSIZE
------   ------   -----   -----   -----   ------   -----   -----   -----
     1       2K    256M    120M    128M       2K    256M    120M    128M
    1K       1K    128M     60M     64M       1M    128G     60G     64G
 Total       3K    384M    180M    192M    1.00M    128G   60.1G   64.1G
`
)

func pool(properties string) answers {
	return answers{
		getAll + "tank/data": properties, "zpool sync tank": "", "zpool status -D tank": table,
		"zpool get -Hp allocated tank": "tank\tallocated\t209715200\t-\n",
		"zpool status -P tank":         "\tNAME  STATE READ WRITE CKSUM\n\ttank  ONLINE 0 0 0\n\t  mirror-0  ONLINE 0 0 0\n\t    /dev/sdx1  ONLINE 0 0 0\n",
	}
}

func TestOpenZFSDataset(t *testing.T) {
	root, mount := testenv.WriteTree(t, map[string]string{"dev/sdx1": ""}), mounts.Mount{Type: "zfs", Source: "tank/data"}
	for properties, want := range map[string]struct {
		skips bool
		fault string
	}{
		"dedup\ton\n":                       {},
		"dedup\tsha256\ndirect\tstandard\n": {skips: true},
		"dedup\ton\ndirect\tdisabled\n":     {},
		"dedup\ton\ndirect\talways\n":       {fault: "zfs set direct=standard tank/data"},
		"dedup\toff\ndirect\tstandard\n":    {fault: "zfs set dedup=on tank/data"},
	} {
		system := recognise(t, pool("recordsize\t131072\n"+properties).target(root, mount), "OpenZFS")
		if system.DirectSkipsDedup != want.skips || system.Unit != 128<<10 || (len(system.Faults) == 0) != (want.fault == "") || fmt.Sprint(system.Backing) != "[/dev/sdx1]" || system.Daemon != "" {
			t.Errorf("%q gives %+v", properties, system)
		}
		testenv.WantText(t, fmt.Sprint(system.Faults), want.fault)
		wantReading(t, system, 256+128<<10, 384, 192, 200)
	}
}

func TestOpenZFSVolume(t *testing.T) {
	root := testenv.WriteTree(t, map[string]string{"dev/zvol/tank/.keep": ""})
	testenv.Check(t, os.Symlink("../../zd16p1", filepath.Join(root, "dev/zvol/tank/data-part1")))
	target := pool("volblocksize\t16384\ndedup\ton\ndirect\tstandard\n").target(root, mounts.Mount{})
	target.Path, target.IsDevice = "/dev/zd16p1", true
	if system := recognise(t, target, "OpenZFS"); system.Unit != 16<<10 || system.DirectSkipsDedup {
		t.Errorf("got %+v", system)
	}
}

func TestZFSWithoutItsToolsIsStillNamed(t *testing.T) {
	system, err := Recognise(t.Context(), answers{}.target(t.TempDir(), mounts.Mount{Type: "zfs", Source: "tank"}))
	if _, errRead := system.Read(t.Context()); system.Name != "OpenZFS" || err == nil || errRead == nil {
		t.Errorf("%q, %v, %v", system.Name, err, errRead)
	}
}

func TestSDFS(t *testing.T) {
	for text, want := range map[string][]float64{
		"Volume Capacity : 100 GB\nVolume Current Logical Size : 1.5 GB\nUnique Blocks Stored: 896.17 MB\nUnique Blocks Stored after Compression : 400 MB\n": {1536, 896.17, 400, 400},
		"Volume Current Logical Size : 1.023,5 MB\r\nUnique Blocks Stored after Compression : 4,25 MB\r\nUnique Blocks Stored: 8,5 MB\r\n":                   {1023.5, 8.5, 4.25, 4.25},
		"Volume Current Size : 1,000 MB\nVolume Unique Data Written : 512 KB\n":                                                                              {1000, 0.5, -1, 0.5},
	} {
		target := answers{"sdfscli --volume-info --port 6442": text}.target(t.TempDir(), mounts.Mount{Type: "fuse", Source: "sdfs:/etc/sdfs/a-volume-cfg.xml:6442"})
		wantReading(t, recognise(t, target, "Opendedup SDFS"), want...)
	}
}

func TestVDOUnderAFileSystem(t *testing.T) {
	root := testenv.WriteTree(t, map[string]string{
		"dev/dm-3": "", "sys/class/block/dm-3/dm/uuid": "LVM-abc\n", "sys/class/block/dm-3/slaves/dm-2": "",
		"sys/class/block/dm-2/dm/uuid": "LVM-def-vpool\n", "sys/class/block/dm-2/dm/name": "vg-pool-vpool\n",
	})
	const stats = "vdostats --verbose /dev/mapper/vg-pool-vpool"
	a := answers{stats: "/dev/mapper/vg-pool-vpool :\n  data blocks used   : 256\n  overhead blocks used : 999\n  logical blocks used : 1024\n  block size : 4096\n"}
	system := recognise(t, a.target(root, mounts.Mount{Type: "xfs", Source: "/dev/dm-3"}), "dm-vdo")
	wantReading(t, system, 4, -1, -1, 1)
	a[stats] = "x :\n  data blocks used : N/A\n"
	_, err := system.Read(t.Context())
	testenv.WantError(t, err, "recovering")
}

func TestLessFSGoesByTheHeader(t *testing.T) {
	for _, text := range []string{
		"  INODE             SIZE  COMPRESSED_SIZE  FILENAME\n     10          4194304          1048576  a b\n 11 99 1048576 c\n",
		"INODE SIZE COMPRESSED_SIZE RATIO FILENAME\n10 4194304 2097152 2.00 a\n",
	} {
		point := testenv.WriteTree(t, map[string]string{".lessfs/lessfs_stats": text})
		system := recognise(t, answers{}.target(point, mounts.Mount{Type: "fuse.lessfs", Point: point, Options: "rw,max_read=4096"}), "LessFS")
		if wantReading(t, system, -1, -1, -1, 2); system.Unit != 4096 {
			t.Errorf("the unit is %d", system.Unit)
		}
	}
}

func TestGrowthThatRoundingHidesIsAbsent(t *testing.T) {
	at := func(text string) Reading {
		amount, err := parseAmount(text)
		testenv.Check(t, err)
		return Reading{Physical: amount}
	}
	if at("10.2G").Since(at("10.1G")).Physical != nil || at("5").Since(at("9")).Physical != nil || at("20.1G").Since(at("10.1G")).Physical == nil {
		t.Error("only growth beyond the rounding may count")
	}
}

func TestProgramThatHangsIsGivenUp(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if _, err := NewTarget(t.TempDir()).Run(ctx, "sleep", "1000"); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
}
