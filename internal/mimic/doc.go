// Package mimic describes classes of chunks by their statistics, and makes blocks that are like them.
//
// A [Profile] is a list of classes, which "dedisgen profile" fits to real data. A [Maker] makes the
// blocks of one [Class] from a seed. It works as an LZ77 decoder does, but draws its sequences at
// random. A sequence is a run of literal bytes, followed by a copy of earlier bytes of the same block:
//
//	                       |<------------ distance ----------->|
//	+-------------------------------------------+--------------+-------------+
//	| the block so far     [ source      ]      |   literals   |    copy     |
//	+-------------------------------------------+--------------+-------------+
//	                                                           |<- length -->|
//
// Only integers are used, so the bytes are the same on every CPU.
//
// # The file of a profile
//
// The file is an envelope (see that package) of the kind "profile", version 1. Every field of its
// body is an unsigned varint.
//
//	+------------+-------------------+-------+-----+-------+
//	| chunk size | number of classes | class | ... | class |
//	+------------+-------------------+-------+-----+-------+
//
// A class without repetitions has only its entropy, in millionths of a bit for each byte:
//
//	+--------+---------------+
//	| Weight | MicroBits > 0 |
//	+--------+---------------+
//
// Any other class has 0 there, and goes on:
//
//	+--------+---+------+-----+--------+--------+--------+-----------------+----------+
//	| Weight | 0 | Fork | Hot | Repeat | Record | Fields | 256 frequencies | 4 stages |
//	+--------+---+------+-----+--------+--------+--------+-----------------+----------+
//
// A stage is three tables: Literals, Lengths and Distances. A table has 256 values in rising order,
// and is stored as runs of equal values. The first rise counts from 0.
//
//	+------+------------+------+------------+-----+
//	| rise | run length | rise | run length | ... |   until the lengths add up to 256
//	+------+------------+------+------------+-----+
package mimic
