package probe

import (
	"cmp"
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
)

// vdo recognises a volume that the target is, or lies on.
func vdo(_ context.Context, t *Target) (System, error) {
	device := t.Mount.Source
	if t.IsDevice {
		device = t.Path
	} else if resolved, err := filepath.EvalSymlinks(filepath.Join(t.Root, device)); err == nil {
		device = resolved
	}
	name := findVDO(filepath.Join(t.Root, "/sys/class/block"), filepath.Base(device))
	if name == "" {
		return System{}, nil
	}
	return System{Name: "dm-vdo", Dedups: true, Compresses: true, Unit: 4096, Read: func(ctx context.Context) (Reading, error) {
		text, err := t.Run(ctx, "vdostats", "--verbose", "/dev/mapper/"+name)
		values := labelled(text)
		block, logical, data := firstOf(values, "block size"), firstOf(values, "logical blocks used"), firstOf(values, "data blocks used")
		if block == nil || logical == nil || data == nil {
			return Reading{}, cmp.Or(err, errors.New("vdostats does not tell the blocks used; the volume may be recovering"))
		}
		return Reading{Logical: &Amount{Bytes: logical.Bytes * block.Bytes}, Physical: &Amount{Bytes: data.Bytes * block.Bytes}}, nil
	}}, nil
}

// findVDO knows a volume by the UUID that the VDO manager or LVM gave it, or by the folder
// that the older module has.
func findVDO(blocks, device string) (name string) {
	attribute := func(name string) string {
		text, _ := os.ReadFile(filepath.Join(blocks, device, "dm", name))
		return strings.TrimSpace(string(text))
	}
	_, errFolder := os.Stat(filepath.Join(blocks, device, "vdo"))
	if uuid := attribute("uuid"); strings.HasPrefix(uuid, "VDO-") || strings.HasSuffix(uuid, "-vpool") || errFolder == nil {
		return attribute("name")
	}
	below, _ := os.ReadDir(filepath.Join(blocks, device, "slaves"))
	for _, lower := range below {
		name = cmp.Or(name, findVDO(blocks, lower.Name()))
	}
	return name
}
