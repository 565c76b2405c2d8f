package fstree

import (
	"cmp"
	"fmt"
	"iter"
	"maps"
	"math/bits"
	"slices"
	"strconv"

	"dedisbench/internal/units"
	"dedisbench/internal/walk"
)

// Stats describes a series of snapshots.
type Stats struct {
	Snapshots []SnapshotStats `json:"snapshots"`
	// These count the files of all snapshots.
	BySize      []Class `json:"by_size"`
	ByDepth     []Class `json:"by_depth"`
	ByExtension []Class `json:"by_extension"`
}

// SnapshotStats describes one snapshot, and the series up to it.
type SnapshotStats struct {
	Directories uint64 `json:"directories"`
	// New, Modified and Deleted count the files in those states.
	New      uint64 `json:"new"`
	Modified uint64 `json:"modified"`
	Deleted  uint64 `json:"deleted"`
	// Alone counts this snapshot, and Series this one together with all before it.
	Alone  Counts `json:"alone"`
	Series Counts `json:"series"`
}

// Counts describes the chunks of some files.
type Counts struct {
	Files  uint64 `json:"files"`
	Chunks uint64 `json:"chunks"`
	// These count contents: those that occur once, twice, three times, and more often.
	Unique         uint64 `json:"unique"`
	OneDuplicate   uint64 `json:"one_duplicate"`
	TwoDuplicates  uint64 `json:"two_duplicates"`
	MoreDuplicates uint64 `json:"more_duplicates"`

	Bytes       uint64  `json:"bytes"`
	StoredBytes uint64  `json:"stored_bytes"`
	DedupRatio  float64 `json:"dedup_ratio,omitempty"`
}

// Class is some files that are alike.
type Class struct {
	Name  string `json:"name"`
	Files uint64 `json:"files"`
}

// counter keeps the counts of a growing set of files.
type counter struct {
	Counts
	// seen holds how often each content has occurred, up to manyTimes.
	seen map[uint64]uint8
}

// manyTimes is the number of occurrences from which on a content counts in MoreDuplicates.
const manyTimes = 4

// add counts the files of a tree, and returns the counts so far.
func (c *counter) add(t *Tree) Counts {
	contentsByTimes := [...]*uint64{1: &c.Unique, 2: &c.OneDuplicate, 3: &c.TwoDuplicates, manyTimes: &c.MoreDuplicates}
	if c.seen == nil {
		c.seen = make(map[uint64]uint8, t.length())
	}
	for f := range t.liveFiles() {
		c.Files++
		c.Chunks += uint64(f.count())
		for chunk := range t.each(f.span) {
			c.Bytes += uint64(chunk.Size)
			times := c.seen[chunk.key()]
			if times == manyTimes {
				continue
			}
			if times == 0 {
				c.StoredBytes += uint64(chunk.Size)
			} else {
				*contentsByTimes[times]--
			}
			*contentsByTimes[times+1]++
			c.seen[chunk.key()] = times + 1
		}
	}
	if c.StoredBytes > 0 {
		c.DedupRatio = float64(c.Bytes) / float64(c.StoredBytes)
	}
	return c.Counts
}

// Describe returns the statistics of a series. It holds only one tree at a time.
func Describe(snapshots iter.Seq2[*Tree, error]) (*Stats, error) {
	stats := new(Stats)
	var series counter
	sizes := map[int]uint64{}
	depths := map[int]uint64{}
	extensions := map[string]uint64{}
	for t, err := range snapshots {
		if err != nil {
			return nil, err
		}
		var states [numStates]uint64
		for i := range t.files {
			states[t.files[i].state]++
		}
		s := SnapshotStats{New: states[New], Modified: states[Modified], Deleted: states[Deleted]}
		s.Series = series.add(t)
		s.Alone = s.Series
		if len(stats.Snapshots) > 0 {
			s.Alone = new(counter).add(t)
		}
		for _, exists := range t.existingDirs()[rootDir+1:] {
			if exists {
				s.Directories++
			}
		}
		for f := range t.liveFiles() {
			powerOfFour := (bits.Len64(uint64(t.bytes(f.span))) + 1) / 2
			sizes[powerOfFour]++
			depths[int(t.depthOf(f))]++
			extensions[cmp.Or(walk.Extension(f.name), "(none)")]++
		}
		stats.Snapshots = append(stats.Snapshots, s)
	}
	stats.BySize = classesOf(sizes, func(class int) string { return fmt.Sprint("below ", units.FormatSize(1<<(2*class))) })
	stats.ByDepth = classesOf(depths, strconv.Itoa)
	stats.ByExtension = classesOf(extensions, func(name string) string { return name })
	slices.SortStableFunc(stats.ByExtension, func(a, b Class) int { return cmp.Compare(b.Files, a.Files) })
	return stats, nil
}

func classesOf[Key cmp.Ordered](files map[Key]uint64, name func(Key) string) []Class {
	classes := []Class{}
	for _, key := range slices.Sorted(maps.Keys(files)) {
		classes = append(classes, Class{Name: name(key), Files: files[key]})
	}
	return classes
}

// Errors says how far the counts of a series are from those of a reference, in percent of the
// reference. A field is nil if its count is 0 in the reference, but not in the series.
type Errors struct {
	Files         *float64 `json:"files,omitempty"`
	Chunks        *float64 `json:"chunks,omitempty"`
	Unique        *float64 `json:"unique,omitempty"`
	OneDuplicate  *float64 `json:"one_duplicate,omitempty"`
	TwoDuplicates *float64 `json:"two_duplicates,omitempty"`
	Bytes         *float64 `json:"bytes,omitempty"`
	StoredBytes   *float64 `json:"stored_bytes,omitempty"`
}

// ErrorsOf compares another series with s as the reference. It returns the errors of the series up
// to each snapshot that both have.
func (s *Stats) ErrorsOf(other *Stats) (all []Errors) {
	errorPct := func(got, want uint64) *float64 {
		if want == 0 && got > 0 {
			return nil
		}
		return new(100 * (float64(got) - float64(want)) / float64(max(want, 1)))
	}
	for i := range min(len(s.Snapshots), len(other.Snapshots)) {
		got := &other.Snapshots[i].Series
		want := &s.Snapshots[i].Series
		all = append(all, Errors{
			Files:         errorPct(got.Files, want.Files),
			Chunks:        errorPct(got.Chunks, want.Chunks),
			Unique:        errorPct(got.Unique, want.Unique),
			OneDuplicate:  errorPct(got.OneDuplicate, want.OneDuplicate),
			TwoDuplicates: errorPct(got.TwoDuplicates, want.TwoDuplicates),
			Bytes:         errorPct(got.Bytes, want.Bytes),
			StoredBytes:   errorPct(got.StoredBytes, want.StoredBytes),
		})
	}
	return all
}
