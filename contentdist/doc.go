// Package contentdist decides which blocks of a workload are equal.
//
// A [Distribution] says how many contents of a data set occur how often. Its
// text form is that of DEDISbench, one row a line:
//
//	0 5000    5,000 contents that occur once
//	5 10      ten contents that have five duplicates each: 60 blocks
//
// A [Deal] numbers the blocks that a workload writes, its slots, and gives each
// a content [ID]:
//
//	slot --keyed shuffle--> rank --cumulative rows--> content ID
//
// Slots are grouped in epochs. Each epoch holds the distribution, scaled to its
// size, with contents of its own. The mapping is a pure function that uses
// integers only, so writers on any machine agree on it, and its memory follows
// the number of rows, not of blocks. Package payload turns an ID into bytes.
package contentdist

// FormatVersion names the mapping from a seed to the bytes written. Any change
// to scaling, shuffling or the payload needs a new version beside the old one.
const FormatVersion = 1
