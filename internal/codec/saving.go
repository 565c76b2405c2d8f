package codec

import (
	"fmt"

	"dedisbench/internal/terminal"
	"dedisbench/internal/units"
)

// Saving is what a codec saves where each unit is compressed on its own, and stored
// in whole sectors.
type Saving struct {
	Codec     string `json:"codec"`
	UnitBytes int64  `json:"unit_bytes"`
	// SectorBytes is 1, 512 or 4096.
	SectorBytes int64   `json:"sector_bytes"`
	Ratio       float64 `json:"ratio"`
	SavedPct    float64 `json:"saved_pct"`
	// These two are for deduplication and compression together. They are absent if the
	// ratio of deduplication is unknown.
	WithDedupRatio    float64  `json:"with_dedup_ratio,omitempty"`
	WithDedupSavedPct *float64 `json:"with_dedup_saved_pct,omitempty"`
}

const numSectors = 3

func sectorBytes(index int) int { return [numSectors]int{1, 512, 4096}[index] }

// Totals adds up the sizes of units, for each codec and size of sector.
type Totals struct {
	Units  uint64
	bytes  uint64
	stored [NumCodecs][numSectors]uint64
}

// Add counts a unit. One that is short, as a file's tail, is not padded beyond its length.
func (t *Totals) Add(length int, sizes Sizes) { t.AddTimes(length, sizes, 1) }

// Multiply counts every unit so many times.
func (t *Totals) Multiply(times uint64) {
	t.Units *= times
	t.bytes *= times
	for codec := range t.stored {
		for i := range numSectors {
			t.stored[codec][i] *= times
		}
	}
}

// AddTimes counts so many equal units.
func (t *Totals) AddTimes(length int, sizes Sizes, times uint64) {
	t.Units += times
	t.bytes += times * uint64(length)
	for codec, size := range sizes {
		for i := range numSectors {
			sector := sectorBytes(i)
			t.stored[codec][i] += times * uint64(min(length, (size+sector-1)/sector*sector))
		}
	}
}

// Savings returns the saving of each codec at each size of sector. all holds a sample of all units,
// and distinct a sample of those that are left after deduplication.
// dedupRatio is 0 if it is unknown.
func Savings(unitBytes int64, all, distinct *Totals, dedupRatio float64) (savings []Saving) {
	for codec := range NumCodecs {
		for i := range numSectors {
			ratio := func(t *Totals) float64 { return float64(t.bytes) / float64(t.stored[codec][i]) }
			s := Saving{
				Codec:       codec.String(),
				UnitBytes:   unitBytes,
				SectorBytes: int64(sectorBytes(i)),
				Ratio:       ratio(all),
				SavedPct:    savedPct(ratio(all)),
			}
			if dedupRatio > 0 {
				s.WithDedupRatio = dedupRatio * ratio(distinct)
				s.WithDedupSavedPct = new(savedPct(s.WithDedupRatio))
			}
			savings = append(savings, s)
		}
	}
	return savings
}

func savedPct(ratio float64) float64 { return 100 - 100/ratio }

// Table lays out what Savings returned.
func Table(title string, savings []Saving) *terminal.Table {
	table := &terminal.Table{TextColumns: 1}
	table.Add(title, "in bytes", "in 512 B sectors", "in 4 KiB sectors")
	cell := func(ratio float64) string { return fmt.Sprintf("%.1f%% (%.2fx)", savedPct(ratio), ratio) }
	for ; len(savings) >= numSectors; savings = savings[numSectors:] {
		alone := []string{fmt.Sprintf("%s on %s", savings[0].Codec, units.FormatSize(savings[0].UnitBytes))}
		withDedup := []string{"  with dedup"}
		for _, s := range savings[:numSectors] {
			alone = append(alone, cell(s.Ratio))
			withDedup = append(withDedup, cell(s.WithDedupRatio))
		}
		table.Add(alone...)
		if savings[0].WithDedupRatio > 0 {
			table.Add(withDedup...)
		}
	}
	return table
}
