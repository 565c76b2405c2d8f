package assess

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"dedisbench/bench/internal/blockmap"
	"dedisbench/internal/units"
	"dedisbench/ioengine"
	"dedisbench/report"
)

// AddFindings adds what was found to a count of the result.
func AddFindings(checked *report.Checked, found *blockmap.Findings) {
	checked.Good += found.Good
	checked.Mismatched += found.Mismatched
	checked.Unwritten += found.Unwritten
	checked.InDoubt += found.InDoubt
	checked.Unreadable += found.Unreadable
	checked.Discarded += found.Discarded
}

// judgeVerification calls data good only if some was checked, and none was wrong.
func (c *conclusion) judgeVerification(ctx context.Context) {
	if c.Found.Mismatched > 0 {
		c.describeMismatches(ctx)
		return
	}
	if c.result.Verify == nil || c.result.Verify.AtEnd == nil {
		return
	}
	atEnd := c.result.Verify.AtEnd
	switch {
	case atEnd.Good == 0 && atEnd.Discarded > 0 && atEnd.InDoubt == 0:
		c.state.Warn("the final check had nothing to compare, as all data was discarded, and a device may return anything for that")
	case atEnd.Good == 0:
		c.state.Fail(errors.New("nothing was verified, as no block has a known content: each is unwritten, or its write or flush failed; write the data again"))
	case atEnd.InDoubt > 0:
		c.state.Warn(fmt.Sprintf("some blocks were not verified, as their last write or flush failed or never returned: %s in all", units.FormatCount(atEnd.InDoubt)))
	}
}

func (c *conclusion) describeMismatches(ctx context.Context) {
	c.state.Announce("examining the mismatches")
	c.result.Status = report.Corrupt
	history := blockmap.History{Grain: c.Grain, CPUPath: c.cpuPath, Records: c.Records}
	diagnoses, err := blockmap.Diagnose(ctx, history, c.Found.Mismatches)
	if err != nil {
		c.state.Fail(err)
		return
	}
	if len(diagnoses) == 0 {
		return
	}
	verification := c.result.Verify
	for _, diagnosis := range diagnoses {
		file, offset := c.placeOf(diagnosis.Proc, diagnosis.Offset)
		verification.Mismatches = append(verification.Mismatches, report.Mismatch{
			File:        file,
			Offset:      offset + int64(diagnosis.First),
			Length:      int64(diagnosis.End - diagnosis.First),
			BlockOffset: offset,
			Kind:        string(diagnosis.Damage),
			Detail:      c.detailOf(diagnosis),
		})
	}
	first := verification.Mismatches[0]
	message := fmt.Sprintf("the data did not verify: %s; do not trust this storage until you know why", first)
	if c.result.Settings.Reused && c.Found.Good == 0 {
		message = fmt.Sprintf("no block is as the manifest says, the first being %s; check that it is this target's, and that nothing has written since", first)
	}
	c.result.Error = cmp.Or(c.result.Error, message)
}

// placeOf takes a byte of a process's region. It returns its file or device, and its offset there.
func (c *conclusion) placeOf(proc int, offset int64) (string, int64) {
	target := c.result.Target
	if targets := c.result.Targets; len(targets) > 1 {
		targetProcs := c.result.Settings.Procs / len(targets)
		target = &targets[proc/targetProcs]
		proc %= targetProcs
	}
	if target.Kind == string(ioengine.Device) {
		return target.Path, c.result.Settings.Offset + int64(proc)*c.Grain.RegionBytes + offset
	}
	return ioengine.DataFile(target.Path, proc), offset
}

// detailOf returns the words that follow the kind of damage in a message.
func (c *conclusion) detailOf(d *blockmap.Diagnosis) string {
	if d.FollowsDiscard() && d.Damage != blockmap.Missing {
		return "it was discarded, and a hole must read as zeros"
	}
	switch d.Damage {
	case blockmap.FlippedBits:
		return fmt.Sprintf("%d of them, in %d bytes", d.WrongBits, d.WrongBytes)
	case blockmap.Zeros:
		return "in place of what was written"
	case blockmap.Stale:
		return "an earlier version of this block"
	case blockmap.Torn:
		return "only a part of the last write was stored"
	case blockmap.Misplaced:
		file, offset := c.placeOf(d.FromProc, d.FromOffset)
		return fmt.Sprintf("the content that was written at byte %d of %s", offset, file)
	case blockmap.Missing:
		return "the file ends before it"
	default:
		return fmt.Sprintf("%d bytes differ, and match nothing that was written", d.WrongBytes)
	}
}
