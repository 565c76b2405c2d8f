package probe

import "cmp"

// Reading is a system's use of space. What it does not tell is nil.
type Reading struct {
	// Logical is what it was given, and Data the space that this takes.
	Logical, Data *Amount
	// Physical is Data and the metadata. Parity, and further copies, come on top of that.
	Physical, Parity *Amount
	// Dedup and Compression are the system's own accounts of them, the best first.
	Dedup, Compression []Saving
	// Reserved is the part of Physical that it would take when empty. It is nil unless all
	// else belongs to Logical.
	Reserved *Amount
	// IsUnsettled means that the figures were still moving.
	IsUnsettled bool
}

// Saving is an account of one step of data reduction.
type Saving struct {
	// From is nil where the system does not count what it was given.
	From, To *Amount
	// Removed, which must be exact, stands for both where the system counts only that.
	Removed *Amount
	// IsCumulative means that overwritten data stays in the account.
	IsCumulative bool
}

// Gain is what was added between two readings, in bytes. What is not told, did not grow, or
// is blurred by rounding is 0. Ranks save it in their parts.
type Gain struct {
	// Logical is nil if it is not told or blurred. It may be negative.
	Logical                *float64
	Data, Physical, Parity float64
	Dedup, Compression     Reduction
	// TellsMetadata means that the system reports Physical, even if that did not grow.
	TellsMetadata bool
	// Whole is all that the system holds, if it can tell.
	Whole *Gain
}

// Reduction is the growth of a [Saving].
type Reduction struct {
	From, To     float64
	Removed      *float64
	IsCumulative bool
}

// Ratio takes what the step was given, for a system that does not count that. It is 0 if
// there is no account.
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

// The shares of a growth that rounding may blur.
const (
	mostBlur      = 0.02
	mostDedupBlur = 0.004
)

// Since returns what was added after an earlier reading.
func (r *Reading) Since(before *Reading) Gain {
	gain := Gain{
		Data:          growth(r.Data, before.Data, mostBlur),
		Physical:      growth(r.Physical, before.Physical, mostBlur),
		Parity:        growth(r.Parity, before.Parity, mostBlur),
		Dedup:         firstReduction(r.Dedup, before.Dedup, mostDedupBlur),
		Compression:   firstReduction(r.Compression, before.Compression, mostBlur),
		TellsMetadata: r.Physical != nil,
	}
	if r.Logical != nil && before.Logical != nil {
		isExact := r.Logical.Error+before.Logical.Error == 0
		if isExact || growth(r.Logical, before.Logical, mostBlur) > 0 {
			gain.Logical = new(r.Logical.Bytes - before.Logical.Bytes)
		}
	}
	if r.Reserved != nil && before.Reserved != nil {
		gain.Whole = new(r.Since(before.emptied()))
	}
	return gain
}

// emptied returns the reading that the system would have given without any data.
func (r *Reading) emptied() *Reading {
	none := new(Amount)
	withoutData := func(savings []Saving) (emptied []Saving) {
		for _, saving := range savings {
			if saving.IsCumulative {
				emptied = append(emptied, Saving{})
			} else {
				emptied = append(emptied, Saving{From: none, To: none})
			}
		}
		return emptied
	}
	return &Reading{Logical: none, Data: none, Parity: none, Physical: r.Reserved, Dedup: withoutData(r.Dedup), Compression: withoutData(r.Compression)}
}

func growth(after, before *Amount, blur float64) float64 {
	if after == nil || before == nil {
		return 0
	}
	grown := after.Bytes - before.Bytes
	if grown*blur <= after.Error+before.Error {
		return 0
	}
	return grown
}

func firstReduction(after, before []Saving, blur float64) Reduction {
	for i := range min(len(after), len(before)) {
		reduction := Reduction{
			From:         growth(after[i].From, before[i].From, blur),
			To:           growth(after[i].To, before[i].To, blur),
			IsCumulative: after[i].IsCumulative,
		}
		if after[i].Removed != nil && before[i].Removed != nil && after[i].Removed.Bytes >= before[i].Removed.Bytes {
			return Reduction{Removed: new(after[i].Removed.Bytes - before[i].Removed.Bytes)}
		}
		if reduction.To > 0 && (reduction.From > 0 || after[i].From == nil) {
			return reduction
		}
	}
	return Reduction{}
}
