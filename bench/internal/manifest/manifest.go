// Package manifest reads and writes the file that says what a run left on its target.
//
// A manifest holds no data and no hashes, only the records of the tasks that wrote. Package
// blockmap replays those to learn what each block should hold.
//
// The file is an envelope of the kind "manifest"; see package envelope for its first line and
// its frames. In the body, a number is unsigned LEB128, a flag is the number 0 or 1, and a text
// or a list has its length in front.
//
//	+----------------+------+-------+--------------+----------------------------------+-----------------+
//	| content format | seed | procs | region bytes | since version 4: targets, offset | list of records |
//	+----------------+------+-------+--------------+----------------------------------+-----------------+
//
//	record:
//	+------------------------------+--------+-----------------+
//	| since version 3: type name   | source | list of workers |
//	+------------------------------+--------+-----------------+
//
//	source in the compact form, if there is no type name or it is empty:
//	+-----------------------------------------------------------------+
//	| procs of a rank | workers of a proc | block size | dedup unit   |
//	| operations | writes | NURand A | NURand C                       |
//	| content seed | content stream | first block                     |
//	| flags: alternates | is open-ended | writes zeros | is a tree    |
//	| texts: access pattern | sampling | payload model                |
//	| list of rows: duplicates | contents                             |
//	+-----------------------------------------------------------------+
//	| only in a tree: slots | contents | list of extents: slot | ID   |
//	+-----------------------------------------------------------------+
//
//	source in the general form, after the name of its Go type:
//	+-----------------------------------------------------------------+
//	| text: its fields, as one JSON object                            |
//	+-----------------------------------------------------------------+
//
//	worker:
//	+-----------------------------------------------------------------+
//	| number | finished blocks | write blocks                         |
//	| first unused | end of unused | flag: in doubt                   |
//	| list of failed spans: first | end                               |
//	| list of jumps: index | sequence number, less the jump before    |
//	+-----------------------------------------------------------------+
//
// The content format is the oldest that has the bytes of all records.
//
// The payload model is in the binary form of payload.Model. It is left empty where it equals
// that of the record before, as a profile is large.
//
// Versions 1 and 2 have the same body. Version 2 promises that every source spans the whole
// region; see [Manifest.RecoverShrink]. Version 3 adds the general form, which holds any source, so
// a new source or a new field needs no change here. Version 4 adds several targets, and an offset on a
// device. The oldest version that can hold a manifest is written, so that earlier releases can read as many
// as possible.
package manifest

import (
	"dedisbench/bench/internal/blockmap"
	"dedisbench/bench/internal/source"
	"dedisbench/internal/envelope"
)

// Manifest is what a run left on its target.
type Manifest struct {
	Seed uint64
	// Procs is the number of regions, of all ranks.
	Procs       int
	RegionBytes int64
	// OtherTargets counts the targets after the first. Each has an equal share of the regions, in order.
	OtherTargets int
	// Offset is where the first region of each device starts.
	Offset int64
	// Records holds the tasks that wrote, in the order in which they ran.
	Records []*source.Record

	// mayHaveShrunk is set for version 1.
	mayHaveShrunk bool
}

// The versions that are written.
const (
	compactVersion = 2
	generalVersion = 3
	targetsVersion = 4
)

// Format names the kind of file, and the newest version that is read.
func Format() envelope.Format {
	return envelope.Format{Kind: "manifest", Version: targetsVersion, Maker: "dedisbench run --keep"}
}

// TargetProcs returns the number of regions on each target.
func (m *Manifest) TargetProcs() int { return m.Procs / (1 + m.OtherTargets) }

// Grain returns the grain that fits all records.
func (m *Manifest) Grain() blockmap.Grain {
	grain := blockmap.Grain{RegionBytes: m.RegionBytes}
	for _, record := range m.Records {
		shape := record.Source.Shape()
		grain = grain.With(shape.BlockSize, shape.DedupUnit)
	}
	return grain
}
