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

const vdoBlockBytes = 4096

// addVDO takes the volume's line of "dmsetup table", or "".
func (s *survey) addVDO(ctx context.Context, layer stack.Layer, table string) {
	const indexField, compressionField = 6, 7
	name := layer.Name
	system := &System{Traits: Traits{Name: "dm-vdo"}}
	system.Read = func(ctx context.Context) (Reading, error) { return s.readVDO(ctx, name) }
	layer.Type = "dm-vdo"
	layer.UnitBytes = vdoBlockBytes

	status, err := s.host.Run(ctx, "dmsetup", "status", "--", name)
	fields := strings.Fields(status)
	if len(fields) > compressionField {
		describeVDO(system, &layer, fields[indexField], fields[compressionField])
		layer.Settings = map[string]string{"table": strings.TrimSpace(table)}
		s.describeVDOBuild(ctx, &layer)
	} else if err == nil {
		err = fmt.Errorf("dmsetup does not tell the status of %s", name)
	}
	s.layers = append(s.layers, layer)
	s.found(system, err)
}

func describeVDO(system *System, layer *stack.Layer, index, compression string) {
	system.Scheme = packing.Scheme{Family: packing.VDO, UnitBytes: vdoBlockBytes, Dedups: true, Codec: packing.LZ4}
	layer.Dedup = "on"
	layer.Codec = "lz4"
	system.remedies.uncompressed = "it packs only blocks that lz4 shrinks to under 2,030 bytes; use a --compress of 2.1 or more"
	switch index {
	case "online":
	case "opening":
		system.remedies.dedupOff = fmt.Sprintf("the index of %s is still opening, and misses duplicates until then; wait until \"dmsetup status %[1]s\" shows it online", layer.Name)
	default:
		system.Scheme.Dedups = false
		layer.Dedup = stack.Off
		system.remedies.dedupOff = fmt.Sprintf("dedup is off on %s, whose index is %s; run \"dmsetup message %[1]s 0 index-enable\", or with LVM \"lvchange --deduplication y\"", layer.Name, index)
	}
	if compression != "online" {
		system.Scheme.Codec, layer.Codec = packing.NoCodec, stack.Off
		system.remedies.compressionOff = fmt.Sprintf("compression is off on %s; run \"dmsetup message %[1]s 0 compression on\", or with LVM \"lvchange --compression y\"", layer.Name)
	}
}

// describeVDOBuild adds what it can: older modules know fewer messages.
func (s *survey) describeVDOBuild(ctx context.Context, layer *stack.Layer) {
	targets, _ := s.host.Run(ctx, "dmsetup", "targets")
	if match := regexp.MustCompile(`(?m)^vdo\s+v(\S+)`).FindStringSubmatch(targets); match != nil {
		layer.Version = match[1]
	}
	config, _ := s.host.Run(ctx, "dmsetup", "message", "--", layer.Name, "0", "config")
	for name, value := range vdoValues(config) {
		if name != "version" {
			layer.Settings[name] = value
		}
	}
	stats, _ := s.host.Run(ctx, "dmsetup", "message", "--", layer.Name, "0", "stats")
	layer.MemoryBytes = number(vdoValues(stats)["bytesused"])
}

// vdoValues reads the "dataBlocksUsed : 5," of a message, and the "data blocks used : 5" of
// vdostats. It gives both the name "datablocksused".
func vdoValues(text string) map[string]string {
	values := map[string]string{}
	for _, match := range regexp.MustCompile(`([A-Za-z][A-Za-z ]*?) *: ([\d.]+)`).FindAllStringSubmatch(text, -1) {
		values[strings.ToLower(strings.ReplaceAll(match[1], " ", ""))] = match[2]
	}
	return values
}

// readVDO need not wait: a flush empties the packer, and the counts are kept in memory.
func (s *survey) readVDO(ctx context.Context, name string) (Reading, error) {
	text, err := s.host.Run(ctx, "dmsetup", "message", "--", name, "0", "stats")
	if vdoValues(text)["datablocksused"] == "" && ctx.Err() == nil {
		// Older modules answer only their own program.
		var errProgram error
		text, errProgram = s.host.Run(ctx, "vdostats", "--verbose", "/dev/mapper/"+name)
		if err == nil || errProgram == nil {
			err = errProgram
		}
	}
	if err != nil {
		return Reading{}, err
	}
	values := vdoValues(text)
	if values["datablocksused"] == "" || values["logicalblocksused"] == "" || values["inrecoverymode"] == "1" {
		return Reading{}, errors.New("the volume does not tell the blocks used; it may be recovering")
	}
	bytesOf := func(name string) int64 { return vdoBlockBytes * number(values[name]) }
	logical := bytesOf("logicalblocksused")
	data := bytesOf("datablocksused")
	overhead := bytesOf("overheadblocksused")
	// These two never fall.
	savedByPacking := bytesOf("compressedfragmentswritten") - bytesOf("compressedblockswritten")
	distinct := exactly(data + savedByPacking)
	return Reading{
		Logical: exactly(logical), Data: exactly(data), Physical: exactly(data + overhead), Reserved: exactly(overhead),
		Dedup:       []Saving{{From: exactly(logical), To: distinct, IsCumulative: true}},
		Compression: []Saving{{From: distinct, To: exactly(data), IsCumulative: true}},
	}, nil
}
