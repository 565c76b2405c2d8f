package packing

import (
	"context"
	"iter"
)

// Data is what lies on a target: regions of one size, made of pieces of one size.
type Data interface {
	Shape() (regions int, regionBytes, pieceBytes int64)
	// Written yields, in order, the start and end of stretches outside which nothing was written.
	Written(region int) iter.Seq2[int64, int64]
	// Origin says where the bytes from any offset on come from.
	Origin(region int, offset int64) (origin Origin, isWritten bool)
	// IsVaried reports whether some units may compress much better than others.
	IsVaried() bool
	// Read gives zeros for what was not written.
	Read(region int, offset int64, into []byte)
}

// Prediction is the space that some data should take, in bytes.
type Prediction struct {
	// Logical counts whole units, as the system does.
	Logical float64
	// Distinct is what deduplication leaves of Logical.
	Distinct float64
	// Data is the space that Distinct takes, and Metadata comes on top of that. Both are 0 if
	// the codec's sizes are not known.
	Data     float64
	Metadata float64
}

// Predict returns the space that the data should take on a system with this scheme. Its time
// grows with the number of pieces, but its memory is bounded.
func (s *Scheme) Predict(ctx context.Context, data Data) (Prediction, error) {
	census := newCensus(s, data)
	if err := census.countAll(ctx); err != nil {
		return Prediction{}, err
	}
	storedUnits, distinctBytes := census.afterDedup()
	prediction := Prediction{Logical: census.logicalBytes, Distinct: distinctBytes}

	share, isKnown := s.StoredShare(census.sample())
	if !isKnown {
		return prediction, nil
	}
	prediction.Data = prediction.Distinct * share
	if metadataBytes := census.rules.metadataBytes; metadataBytes != nil {
		prediction.Metadata = metadataBytes(totals{
			references:  census.references,
			storedUnits: storedUnits,
			dataBytes:   prediction.Data,
			files:       float64(census.data.regions),
		})
	}
	return prediction, nil
}
