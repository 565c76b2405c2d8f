// Package contentdist decides which blocks of a workload are equal.
//
// A [Distribution] says how many contents of a data set occur how often. A [Deal] numbers the blocks
// that a workload writes, which are its slots, and gives each slot a content [ID]. Package payload
// turns an ID into bytes.
//
//	deal, err := contentdist.NewDeal(contentdist.DealConfig{Source: distribution, ...})
//	cursor := deal.Cursor() // one for each goroutine
//	id := cursor.ID(slot)
//
// After a run, [Deal.Census] counts the duplicates among the slots that were really written.
//
// # From a slot to its content
//
// Slots are grouped in epochs. Each epoch holds the distribution, scaled to its size, with contents
// of its own. A table lists the blocks of the scaled distribution, the most popular content first. A
// block's index in that list is its position. Here the epoch has eight slots, and starts at slot 16:
//
//	slot       16  17  18  19  20  21  22  23
//	               |  a shuffle, chosen by the key and the first slot
//	               v
//	position    0   1   2   3   4   5   6   7
//	content     0   0   0   1   1   2   3   4
//	ID         16  16  16  17  17  18  19  20     (the first slot plus the content)
//
// The way in which slots get their positions is the deal's order. There are three:
//
//   - [Exact] shuffles each epoch as a whole.
//   - [Exact] with MayStopEarly shuffles one window of the epoch at a time.
//   - [Random] draws each position independently, and has no epochs.
//
// Any of them can have blocks of zeros between its slots; see [DealConfig.ZeroPct].
//
// The mapping is a pure function that uses only integers, so writers on any machine agree on it.
// Its memory grows with the number of rows, not of blocks. It is a stored format, since kept data
// is verified by it: see [LatestFormat].
//
// # The text of a distribution
//
// The format is that of DEDISbench. Each line is a row of two whole numbers:
//
//	+------------+-------+----------+---------+
//	| duplicates | space | contents | newline |
//	+------------+-------+----------+---------+
//
//	0 5000     5,000 contents that occur once: 5,000 blocks
//	5 10       ten contents that have five duplicates each: 60 blocks
//
// [Distribution.WriteTo] writes just that, by rising number of duplicates. [Read] also takes rows in
// any order, comments, a header that names the columns, and the separators, digit groups and
// encodings of spreadsheets. Rows with the same number of duplicates add up. The text has no version.
// It reads the tables of ZFS and DEDISbench++ too; see package internal/duptable.
package contentdist

// A content format is a mapping from a seed and some settings to the bytes written. Any change to
// scaling, shuffling or the payload needs a new format beside the old ones.
const (
	// FormatVersion is the first content format.
	FormatVersion = 1
	// LatestFormat adds twins, zeros and held ratios. It has other bytes for a ratio of compression and
	// for a tree on a target, and the bytes of format 1 for every other setting.
	LatestFormat = 2
)
