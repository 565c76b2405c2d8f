package workload

import (
	"bytes"
	"cmp"
	"context"
	"math/bits"
	"slices"
	"sort"

	"dedisbench/contentdist/payload"
)

// Damage is a kind of mismatch.
type Damage string

// The kinds of damage.
const (
	FlippedBits Damage = "flipped bits"
	Zeros       Damage = "zeros"
	Stale       Damage = "stale"
	Torn        Damage = "torn"
	Misplaced   Damage = "another block"
	Missing     Damage = "missing"
	Garbage     Damage = "unknown"
)

// fewBytes can differ in any way by chance.
const fewBytes = 16

// Diagnosis says what is wrong with a piece.
type Diagnosis struct {
	Mismatch
	Damage Damage
	// First and End enclose the bytes that differ, within the piece. Bytes and Bits count them.
	First, End, Bytes, Bits int
	// A Misplaced content was written there.
	FromProc   int
	FromOffset int64

	want       []byte
	hasEarlier bool
	reachedOwn bool
}

// diagnoser plays the writes of a run again, in search of what was read.
type diagnoser struct {
	ctx     context.Context
	grain   Grain
	kernel  payload.Kernel
	records []*Record
	cases   []*Diagnosis
}

// Diagnose names the damage of each mismatch, in the order of their places. Cancelling
// ctx leaves some unknown.
func Diagnose(ctx context.Context, grain Grain, kernel payload.Kernel, records []*Record, mismatches []Mismatch) ([]*Diagnosis, error) {
	d := &diagnoser{ctx: ctx, grain: grain, kernel: kernel, records: records}
	for _, m := range mismatches {
		if m.Record < 0 || m.Record >= len(records) || m.Proc < 0 || m.Offset < 0 || m.Offset >= grain.RegionBytes || m.Offset%grain.Piece != 0 || len(m.Got) != 0 && int64(len(m.Got)) != grain.Piece {
			continue // The rank that wrote it is missing.
		}
		c := &Diagnosis{Mismatch: m, Damage: Garbage}
		if err := d.eachEntry(m.Proc, m.Record, m.Record+1, func(checker *Checker, _ int, e *Entry) error {
			worker, _, _ := e.content.script.Layout.locate(uint64(m.Offset / e.content.script.BlockSize))
			c.compare(checker.expected(new(e.version(worker, m.Turn, false)), m.Offset))
			return nil
		}); err != nil {
			return nil, err
		}
		d.cases = append(d.cases, c)
	}
	slices.SortStableFunc(d.cases, func(a, b *Diagnosis) int { return cmp.Or(cmp.Compare(a.Proc, b.Proc), cmp.Compare(a.Offset, b.Offset)) })
	err := d.searchHistory()
	for _, c := range d.cases {
		c.settleZeros()
	}
	if err == nil {
		err = d.searchElsewhere()
	}
	for _, c := range d.cases {
		if c.Damage == Garbage && c.Bytes <= max(fewBytes, len(c.want)/64) {
			c.Damage = FlippedBits
		}
	}
	return d.cases, err
}

func (c *Diagnosis) compare(want []byte) {
	c.want = bytes.Clone(want)
	c.End = len(want)
	if len(c.Got) == 0 {
		c.Damage = Missing
		return
	}
	for i, value := range want {
		if differs := value ^ c.Got[i]; differs != 0 {
			if c.Bytes == 0 {
				c.First = i
			}
			c.End = i + 1
			c.Bytes++
			c.Bits += bits.OnesCount8(differs)
		}
	}
}

// isMixOf reports whether every wrong byte is that of other.
func (c *Diagnosis) isMixOf(other []byte) bool {
	for i := c.First; i < c.End; i++ {
		if c.Got[i] != c.want[i] && c.Got[i] != other[i] {
			return false
		}
	}
	return c.Bytes > fewBytes
}

// settleZeros takes zeros in a part of a block's first write for the rest of a torn one.
func (c *Diagnosis) settleZeros() {
	switch zeros := make([]byte, len(c.want)); {
	case c.Damage == Missing || c.Damage == Stale:
	case bytes.Equal(c.Got, zeros), c.Damage == Garbage && c.hasEarlier && c.isMixOf(zeros):
		c.Damage = Zeros
	case c.isMixOf(zeros):
		c.Damage = Torn
	}
}

// eachEntry visits some records as one process saw them, without the cost of a whole ledger.
func (d *diagnoser) eachEntry(proc, first, end int, visit func(c *Checker, record int, e *Entry) error) error {
	for record := first; record < end && d.ctx.Err() == nil || record == first; record++ {
		content, err := NewContent(d.records[record].Script, d.kernel)
		if err != nil {
			return err
		}
		ledger := NewLedger(d.grain, proc, d.kernel)
		if err := visit(NewChecker(ledger), record, ledger.enter(content, d.records[record].lanesOf(proc))); err != nil {
			return err
		}
	}
	return nil
}

// eachWrite visits those of a process in the order in which each block got them, while visit returns true.
func (d *diagnoser) eachWrite(proc int, visit func(c *Checker, record int, v *version, offset int64) bool) error {
	goOn := true
	return d.eachEntry(proc, 0, len(d.records), func(c *Checker, record int, e *Entry) (err error) {
		var count uint16
		for worker := 0; worker < len(e.lanes) && err == nil && goOn; worker++ {
			err = e.lanes[worker].replay(e.content, func(o Operation) bool {
				count++
				v := e.version(worker, o.Turn, false)
				goOn = visit(c, record, &v, o.Offset)
				return goOn && (count != 0 || d.ctx.Err() == nil)
			})
		}
		return err
	})
}

// searchHistory compares each case with the earlier versions of its block.
func (d *diagnoser) searchHistory() (err error) {
	for rest := d.cases; len(rest) > 0 && err == nil; {
		cases := rest[:sort.Search(len(rest), func(i int) bool { return rest[i].Proc > rest[0].Proc })]
		rest = rest[len(cases):]
		err = d.eachWrite(cases[0].Proc, func(checker *Checker, record int, v *version, offset int64) bool {
			for _, c := range cases[sort.Search(len(cases), func(i int) bool { return cases[i].Offset >= offset }):] {
				if c.Offset >= offset+v.entry.content.script.BlockSize {
					break
				}
				c.reachedOwn = c.reachedOwn || record > c.Record || record == c.Record && v.turn == c.Turn
				if c.reachedOwn || c.Damage == Missing {
					continue
				}
				earlier := checker.expected(v, c.Offset)
				c.hasEarlier = true
				if bytes.Equal(c.Got, earlier) && !v.entry.content.script.Zeros {
					c.Damage = Stale
				} else if c.Damage == Garbage && c.isMixOf(earlier) {
					c.Damage = Torn
				}
			}
			return true
		})
	}
	return err
}

// searchElsewhere looks for the cases that are still open among all that was written.
func (d *diagnoser) searchElsewhere() (err error) {
	open := map[[fewBytes]byte][]*Diagnosis{}
	for _, c := range d.cases {
		if c.Damage == Garbage && c.Bytes > fewBytes {
			open[[fewBytes]byte(c.Got)] = append(open[[fewBytes]byte(c.Got)], c)
		}
	}
	head := make([]byte, fewBytes)
	for proc := 0; len(open) > 0 && err == nil && proc < d.records[0].Script.Layout.Procs; proc++ {
		err = d.eachWrite(proc, func(checker *Checker, _ int, v *version, offset int64) bool {
			script := v.entry.content.script
			for at := offset; at < offset+script.BlockSize; at += d.grain.Piece {
				// The start of a unit is cheap to make.
				if slot, _ := v.slotAt(at); script.DedupUnit == d.grain.Piece {
					checker.readerOf(v.entry).fill(head, slot)
				} else {
					copy(head, checker.expected(v, at))
				}
				if cases := open[[fewBytes]byte(head)]; cases != nil {
					open[[fewBytes]byte(head)] = settleMisplaced(cases, checker.expected(v, at), proc, at)
					if len(open[[fewBytes]byte(head)]) == 0 {
						delete(open, [fewBytes]byte(head))
					}
				}
			}
			return len(open) > 0
		})
	}
	return err
}

func settleMisplaced(cases []*Diagnosis, written []byte, proc int, offset int64) (left []*Diagnosis) {
	return slices.DeleteFunc(cases, func(c *Diagnosis) bool {
		if bytes.Equal(c.Got, written) {
			c.Damage = Misplaced
			c.FromProc = proc
			c.FromOffset = offset
		}
		return c.Damage == Misplaced
	})
}
