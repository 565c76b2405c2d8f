package probe

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"dedisbench/internal/packing"
	"dedisbench/internal/stack"
)

// vdo is dm-vdo, a volume of the device mapper that deduplicates and compresses blocks inline.
type vdo struct{}

const vdoBlockBytes = 4096

// recognises also takes a volume that tells nothing of its type, so that add can warn of it.
func (vdo) recognises(c *candidate) bool {
	tellsNothing := c.mapping.tableErr != nil && c.mapping.uuid == ""
	return isSurelyVDO(c) || tellsNothing
}

// isSurelyVDO goes by the table, or by the UUIDs that the old vdo program and LVM give.
func isSurelyVDO(c *candidate) bool {
	uuid := c.mapping.uuid
	return c.layer.Type == "dm-vdo" || strings.HasPrefix(uuid, "VDO-") || strings.HasSuffix(uuid, "-vpool")
}

func (vdo) add(ctx context.Context, s *survey, c *candidate) *System {
	layer := c.layer
	if !isSurelyVDO(c) {
		if s.inlineDedup == nil {
			s.err = errors.Join(s.err, fmt.Errorf("%s may be a VDO volume: %w", layer.Name, c.mapping.tableErr))
		}
		s.addLayer(layer)
		return &System{}
	}
	layer.Type = "dm-vdo"
	layer.UnitBytes = vdoBlockBytes
	volume := &vdoVolume{survey: s, name: layer.Name, table: c.mapping.table}
	system := &System{Traits: Traits{Name: "dm-vdo"}, Read: volume.read}
	err := volume.describe(ctx, system, &layer)
	s.addLayer(layer)
	s.offerInlineDedup(system, err)
	return system
}

// vdoVolume is one volume of dm-vdo.
type vdoVolume struct {
	*survey
	name string
	// table is its line of "dmsetup table", or "".
	table string
}

func (v *vdoVolume) describe(ctx context.Context, system *System, layer *stack.Layer) error {
	// These are the places of two states in the line of "dmsetup status".
	const (
		indexField       = 6
		compressionField = 7
	)
	status, err := v.host.Run(ctx, "dmsetup", "status", "--", v.name)
	if err != nil {
		return err
	}
	fields := strings.Fields(status)
	if len(fields) <= compressionField {
		return fmt.Errorf("dmsetup does not tell the status of %s", v.name)
	}
	system.Scheme = packing.Scheme{Family: packing.VDO, UnitBytes: vdoBlockBytes}
	v.describeDedup(system, layer, fields[indexField])
	v.describeCompression(system, layer, fields[compressionField])
	v.describeConfiguration(ctx, layer)
	return nil
}

func (v *vdoVolume) describeDedup(system *System, layer *stack.Layer, indexState string) {
	if indexState != "online" && indexState != "opening" {
		layer.Dedup = stack.Off
		system.pitfalls.dedupOff = fmt.Sprintf(`dedup is off on %s, whose index is %s; run "dmsetup message %[1]s 0 index-enable", or with LVM "lvchange --deduplication y"`,
			v.name, indexState)
		return
	}
	layer.Dedup = "on"
	system.Scheme.Dedups = true
	if indexState == "opening" {
		system.pitfalls.dedupOff = fmt.Sprintf(`the index of %s is still opening, and misses duplicates until then; wait until "dmsetup status %[1]s" shows it online`,
			v.name)
	}
}

func (v *vdoVolume) describeCompression(system *System, layer *stack.Layer, state string) {
	if state != "online" {
		layer.Codec = stack.Off
		system.pitfalls.compressionOff = fmt.Sprintf(`compression is off on %s; run "dmsetup message %[1]s 0 compression on", or with LVM "lvchange --compression y"`,
			v.name)
		return
	}
	layer.Codec = "lz4"
	system.Scheme.Codec = packing.LZ4
	system.pitfalls.loneBlockBytes = vdoBlockBytes
	system.pitfalls.incompressible = "it packs only blocks that lz4 shrinks to under 2,030 bytes; use a --compress of 2.1 or more"
}

// describeConfiguration adds what it can, and ignores errors: older modules know fewer messages.
func (v *vdoVolume) describeConfiguration(ctx context.Context, layer *stack.Layer) {
	targets, _ := v.host.Run(ctx, "dmsetup", "targets")
	if match := regexp.MustCompile(`(?m)^vdo\s+v(\S+)`).FindStringSubmatch(targets); match != nil {
		layer.Version = match[1]
	}
	layer.Settings = map[string]string{"table": strings.TrimSpace(v.table)}
	config, _ := v.message(ctx, "config")
	for name, value := range parseVDOValues(config) {
		if name != "version" {
			layer.Settings[name] = value
		}
	}
	stats, _ := v.message(ctx, "stats")
	layer.MemoryBytes = number(parseVDOValues(stats)["bytesused"])
}

func (v *vdoVolume) message(ctx context.Context, message string) (answer string, err error) {
	return v.host.Run(ctx, "dmsetup", "message", "--", v.name, "0", message)
}

// parseVDOValues reads the "dataBlocksUsed : 5," of a message, and the "data blocks used : 5" of
// vdostats. It gives both the name "datablocksused".
func parseVDOValues(text string) map[string]string {
	values := map[string]string{}
	pattern := regexp.MustCompile(`([A-Za-z][A-Za-z ]*?) *: ([\d.]+)`)
	for _, match := range pattern.FindAllStringSubmatch(text, -1) {
		name := strings.ToLower(strings.ReplaceAll(match[1], " ", ""))
		values[name] = match[2]
	}
	return values
}

// statistics asks the module, and then vdostats, as older modules answer only that program.
func (v *vdoVolume) statistics(ctx context.Context) (map[string]string, error) {
	text, errMessage := v.message(ctx, "stats")
	values := parseVDOValues(text)
	if values["datablocksused"] != "" || ctx.Err() != nil {
		return values, errMessage
	}
	text, err := v.host.Run(ctx, "vdostats", "--verbose", "/dev/mapper/"+v.name)
	if err != nil && errMessage != nil {
		return nil, errMessage // That vdostats is missing too would say less.
	}
	return parseVDOValues(text), err
}

// read need not wait: a flush empties the packer, and the counts are kept in memory.
func (v *vdoVolume) read(ctx context.Context) (Reading, error) {
	values, err := v.statistics(ctx)
	if err != nil {
		return Reading{}, err
	}
	hasCounts := values["datablocksused"] != "" && values["logicalblocksused"] != ""
	if !hasCounts || values["inrecoverymode"] == "1" {
		return Reading{}, errors.New("the volume does not tell the blocks used; it may be recovering")
	}
	bytesOf := func(name string) int64 { return vdoBlockBytes * number(values[name]) }
	logical := bytesOf("logicalblocksused")
	data := bytesOf("datablocksused")
	overhead := bytesOf("overheadblocksused")
	// These two counts never fall, so the accounts that rest on them are cumulative.
	savedByPacking := bytesOf("compressedfragmentswritten") - bytesOf("compressedblockswritten")
	distinct := data + savedByPacking
	return Reading{
		Logical:     exactly(logical),
		Data:        exactly(data),
		Physical:    exactly(data + overhead),
		Reserved:    exactly(overhead),
		Dedup:       []Saving{{From: exactly(logical), To: exactly(distinct), IsCumulative: true}},
		Compression: []Saving{{From: exactly(distinct), To: exactly(data), IsCumulative: true}},
	}, nil
}
