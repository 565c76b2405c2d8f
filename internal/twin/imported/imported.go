// Package imported reads a twin from its own file, or makes one from another tool's table of duplicates.
//
// A table tells less than a twin can hold: the duplicates at one unit, and one ratio of compression
// for some of them. The model that it gives belongs to content format 2, and must never change.
package imported

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"maps"
	"slices"

	"dedisbench/contentdist"
	"dedisbench/internal/duptable"
	"dedisbench/internal/textfile"
	"dedisbench/internal/twin"
	"dedisbench/internal/wide"
)

const (
	maxTextBytes = 32 << 20
)

// Read reads either kind of file. name labels the twin, and begins any error.
func Read(in io.Reader, name string) (*twin.Twin, error) {
	const ours = "dedisbench "
	buffered := bufio.NewReader(in)
	head, _ := buffered.Peek(len(ours)) // The reader that follows reports any error.
	if bytes.HasPrefix([]byte(ours), head) {
		return twin.Read(buffered, name)
	}
	text, err := textfile.Read(buffered, name, maxTextBytes)
	if err != nil {
		return nil, fmt.Errorf("%s is no twin, and no table of ZFS or DEDISbench++; make a twin with \"dedisgen twin\"", name)
	}
	table, err := duptable.Parse(text.Body)
	if err != nil {
		return nil, fmt.Errorf("%s:%w", name, err)
	}
	if table == nil {
		err := fmt.Errorf("%s is no twin, and no table of ZFS or DEDISbench++; make a twin with \"dedisgen twin\"", name)
		return nil, textfile.Explain(err, text.Body, name, textfile.Twin)
	}
	model, err := modelOf(table)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return twin.New(name, model), nil
}

// modelOf makes a group of each range of duplicates.
func modelOf(table *duptable.Table) (*twin.Model, error) {
	distribution, err := contentdist.New(rowsOf(table.ByBytes))
	if err != nil {
		return nil, err
	}
	tally := distribution.Tally()
	model := &twin.Model{Source: twin.Source{Tally: tally}}
	// ZFS's table does not tell its record size. Runs of 1 MiB give its saving at any.
	run := twin.AlignedLevel
	if table.UnitBytes == twin.BlockBytes {
		run = 0
	}
	for r, blocks := range slices.Backward(tally.Blocks[:]) {
		if blocks == 0 {
			continue
		}
		group := twin.Group{Blocks: blocks, Contents: tally.Contents[r], Pattern: twin.Plain(run)}
		weights := weightsOfRatios(table.ByBytes, contentdist.Range(r), blocks)
		for _, ratio := range slices.Sorted(maps.Keys(weights)) {
			class := twin.Class{MilliRatio: ratio}
			if !slices.Contains(model.Classes, class) {
				model.Classes = append(model.Classes, class)
			}
			group.Mix = append(group.Mix, twin.Share{Class: uint64(slices.Index(model.Classes, class)), Weight: weights[ratio]})
		}
		model.Groups = append(model.Groups, group)
	}
	return model, nil
}

func rowsOf(rows []duptable.Row) (converted []contentdist.Row) {
	for _, row := range rows {
		converted = append(converted, contentdist.Row{Duplicates: row.Occurrences - 1, Contents: row.Contents})
	}
	return converted
}

// weightsOfRatios returns the share of each ratio among the blocks of a range, in millionths.
func weightsOfRatios(rows []duptable.Row, duplicates contentdist.Range, blocks uint64) map[uint64]uint64 {
	weights := map[uint64]uint64{}
	for _, row := range rows {
		if contentdist.RangeOf(row.Occurrences) != duplicates {
			continue
		}
		for _, ratio := range row.Ratios {
			if ratio.Millionths > 0 && row.Contents > 0 {
				milli := min(max(ratio.Milli, twin.Incompressible), twin.MaxMilliRatio)
				weights[milli] += max(1, wide.MulDiv(row.Occurrences*row.Contents, ratio.Millionths, blocks))
			}
		}
	}
	return weights
}
