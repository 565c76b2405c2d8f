// Package twin describes a data set by its statistics at every scale, so that synthetic data can be
// deduplicated and compressed as the real data would be, whatever the unit.
//
//	real data --dedisgen/internal/learn--> Model --package deal--> blocks --package vocab--> bytes
//
// A [Model] divides the blocks of 4 KiB into groups. The blocks of a [Group] are about equally
// popular, and their copies are laid out alike. A run is a row of different blocks that is copied as
// a whole, and starts at a multiple of its length. Here is a run of eight blocks, and the ways in
// which a copy can relate to it:
//
//	the run    A B C D E F G H
//	plain      A B C D E F G H     Every unit up to the run's length finds this copy.
//	rotated    C D A B G H E F     Pieces of 4 blocks are turned by steps of 2. Only units up to a
//	                               step find it, and chunks that are shorter than a piece.
//	shifted    a b c d e f g h     Each piece is turned by a few bytes. Its blocks are new contents
//	                               to a fixed unit, but a chunker finds the same bytes.
//	staggered  A B G H E F C D     The rotated copy of a run that starts at C, as its plain copy then does too.
//	with zeros A B 0 0 C D 0 0     The run itself has gaps of zeros, here of 2 blocks.
//
// All lengths are powers of two. A [Level] is the exponent.
//
// # The file of a twin
//
// The file is an envelope (see that package) of the kind "twin", version 2. Every field is a uint.
//
//	+--------+-------------+----------------+---------------+
//	| source | zero blocks | classes (list) | groups (list) |
//	+--------+-------------+----------------+---------------+
//
// The source is what was measured. It decides no bytes, and only serves to tell how close a run came.
// A saving is in millionths, and a chunker is 0 for fixed blocks and 1 for content-defined chunks.
//
//	+-------+----------------------------+--------------------------------------------+
//	| bytes | 6 ranges: blocks, contents | savings (list): chunker, unit bytes, saved |
//	+-------+----------------------------+--------------------------------------------+
//
// A class is a ratio in thousandths. If that is 0, the fields of a vocab.Class follow:
//
//	+-------+------+---------------+------------+-----------+------------+------------+---------+
//	| ratio | bits | literal bytes | word bytes | varied, % | zero steps | part bytes | 4 pages | ...
//	+-------+------+---------------+------------+-----------+------------+------------+---------+
//	    +-------------+
//	... | space steps |
//	    +-------------+
//
// A group is:
//
//	+--------+----------+-----+-------+------+----------+----------+-----+-----------+
//	| blocks | contents | run | piece | step | variants | has gaps | gap | is padded | ...
//	+--------+----------+-----+-------+------+----------+----------+-----+-----------+
//	    +--------------+---------------------------+
//	... | is staggered | mix (list): class, weight |
//	    +--------------+---------------------------+
//
// Version 1 lacks the fields "space steps" and "is staggered". It is still written if all of those are 0.
//
// The file has no names, and no bytes or fingerprints of the data.
package twin
