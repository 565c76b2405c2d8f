package probe

import (
	"cmp"
	"math"
	"time"
)

// Amount is a number of bytes as a system tells it.
type Amount struct {
	Bytes float64
	// Error is how far rounding may have moved Bytes.
	Error float64
}

func exactly(bytes int64) *Amount { return &Amount{Bytes: float64(bytes)} }

func (a *Amount) add(other *Amount) {
	a.Bytes += other.Bytes
	a.Error += other.Error
}

func (a *Amount) times(factor float64) *Amount {
	return &Amount{Bytes: a.Bytes * factor, Error: a.Error * factor}
}

// Reading is a system's use of space. What it does not tell is nil.
type Reading struct {
	// Logical is what the system was given.
	Logical *Amount
	// Data is the space that Logical takes.
	Data *Amount
	// Physical is Data and the metadata.
	Physical *Amount
	// Parity, which includes further copies, comes on top of Physical.
	Parity *Amount
	// Dedup and Compression are the system's own accounts of those steps, the best first.
	Dedup       []Saving
	Compression []Saving
	// Reserved is the part of Physical that the system would take when empty. It is nil unless all
	// the rest belongs to Logical.
	Reserved *Amount
	// IsUnsettled means that the figures were still moving.
	IsUnsettled bool
	// StillSince is when the system first showed these figures, if it was asked until they stood still.
	StillSince time.Time
}

// Saving is an account of one step of data reduction.
type Saving struct {
	// From is what the step was given. It is nil where the system does not count that.
	From *Amount
	// To is what the step left.
	To *Amount
	// Removed, which must be exact, stands for both where the system counts only their difference.
	Removed *Amount
	// IsCumulative means that overwritten data stays in the account.
	IsCumulative bool
}

// Gain is the growth of each figure of a [Reading], in bytes. A figure is 0 if it is not told, did
// not grow, or grew too little for its rounding. Ranks save a Gain in their parts as JSON, so the
// names of its fields must stay.
type Gain struct {
	// Logical is nil, not 0, if it is not known. It may be negative.
	Logical     *float64
	Data        float64
	Physical    float64
	Parity      float64
	Dedup       Reduction
	Compression Reduction
	// TellsMetadata means that the system reports Physical, even if that did not grow.
	TellsMetadata bool
	// Whole is the growth since the system was empty, or nil if the system cannot tell that.
	Whole *Gain
}

// Reduction is the growth of a [Saving].
type Reduction struct {
	From, To     float64
	Removed      *float64
	IsCumulative bool
}

// Ratio returns how far the step shrank its data, or 0 if there is no account. given is what the
// step was given, for a system that does not count that itself.
func (r *Reduction) Ratio(given float64) float64 {
	from := cmp.Or(r.From, given)
	to := r.To
	if r.Removed != nil {
		to = from - *r.Removed
	}
	if from <= 0 || to <= 0 {
		return 0
	}
	return from / to
}

// A growth counts only if the rounding of its two readings is less than this share of it.
const (
	tolerance      = 0.02
	dedupTolerance = 0.004
)

// Since returns what was added after an earlier reading.
func (r *Reading) Since(before *Reading) Gain {
	gain := Gain{
		Logical:       logicalGrowth(r.Logical, before.Logical),
		Data:          growth(r.Data, before.Data, tolerance),
		Physical:      growth(r.Physical, before.Physical, tolerance),
		Parity:        growth(r.Parity, before.Parity, tolerance),
		Dedup:         bestReduction(r.Dedup, before.Dedup, dedupTolerance),
		Compression:   bestReduction(r.Compression, before.Compression, tolerance),
		TellsMetadata: r.Physical != nil,
	}
	if r.Reserved != nil && before.Reserved != nil {
		gain.Whole = new(r.Since(before.withoutData()))
	}
	return gain
}

// FreedSince returns how far the physical space and the space of data have fallen since an earlier reading.
// A figure is negative if it has risen, and nil if it is not told or has changed too little for its rounding.
func (r *Reading) FreedSince(before *Reading) (physical, data *int64) {
	return fall(before.Physical, r.Physical), fall(before.Data, r.Data)
}

func fall(before, after *Amount) *int64 {
	if before == nil || after == nil {
		return nil
	}
	fallen := before.Bytes - after.Bytes
	if math.Abs(fallen)*tolerance < before.Error+after.Error {
		return nil
	}
	return new(int64(fallen))
}

// withoutData returns the reading that the system would have given if it had been empty.
func (r *Reading) withoutData() *Reading {
	return &Reading{
		Logical:     exactly(0),
		Data:        exactly(0),
		Physical:    r.Reserved,
		Parity:      exactly(0),
		Dedup:       savingsWithoutData(r.Dedup),
		Compression: savingsWithoutData(r.Compression),
	}
}

// savingsWithoutData leaves a cumulative account unknown, as removing data does not empty it.
func savingsWithoutData(savings []Saving) []Saving {
	empty := make([]Saving, len(savings))
	for i, saving := range savings {
		if !saving.IsCumulative {
			empty[i] = Saving{From: exactly(0), To: exactly(0)}
		}
	}
	return empty
}

// growth returns 0 if an amount is not told, or grew too little for its rounding.
func growth(after, before *Amount, tolerance float64) float64 {
	if after == nil || before == nil {
		return 0
	}
	grown := after.Bytes - before.Bytes
	if grown*tolerance <= after.Error+before.Error {
		return 0
	}
	return grown
}

// logicalGrowth also returns a growth of 0 or less, if the amounts are exact. That shows that
// the run has overwritten earlier data.
func logicalGrowth(after, before *Amount) *float64 {
	if after == nil || before == nil {
		return nil
	}
	isExact := after.Error+before.Error == 0
	if !isExact && growth(after, before, tolerance) == 0 {
		return nil
	}
	return new(after.Bytes - before.Bytes)
}

// bestReduction returns the growth of the first account that is of use.
func bestReduction(after, before []Saving, tolerance float64) Reduction {
	for i := range min(len(after), len(before)) {
		if reduction, isUsable := after[i].since(&before[i], tolerance); isUsable {
			return reduction
		}
	}
	return Reduction{}
}

func (s *Saving) since(before *Saving, tolerance float64) (reduction Reduction, isUsable bool) {
	if s.Removed != nil && before.Removed != nil {
		if removed := s.Removed.Bytes - before.Removed.Bytes; removed >= 0 {
			return Reduction{Removed: &removed}, true
		}
	}
	reduction = Reduction{
		From:         growth(s.From, before.From, tolerance),
		To:           growth(s.To, before.To, tolerance),
		IsCumulative: s.IsCumulative,
	}
	isFromLost := s.From != nil && reduction.From == 0
	return reduction, reduction.To > 0 && !isFromLost
}
