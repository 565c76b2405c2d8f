// Package payload turns a content ID into the bytes of a block.
//
// A [Model] says how blocks compress, and gives their [Generator]:
//
//	model, err := payload.WithPaddedRatio(2)
//	generator, err := model.New(payload.Key{Seed: 7}, payload.Auto)
//	generator.Fill(block, id)
//
// The same model, key and ID give the same bytes on every CPU. Data that one machine wrote is
// verified on another, so everything below is a stored format and must never change.
//
// # From a seed to bytes
//
// All models build on [Random]. It hashes the [Key] into four numbers of 16 bytes. Sizes are in
// bytes, and all numbers are little-endian.
//
//	+-----------------------------+----------+------------+
//	| "dedisbench payload 1" (20) | Seed (8) | Stream (8) |
//	+-----------------------------+----------+------------+
//	                     | SHA-512
//	                     v
//	+------------+-------------+---------+---------+---------+
//	| k0.low (8) | k0.high (8) | k1 (16) | k2 (16) | k3 (16) |
//	+------------+-------------+---------+---------+---------+
//
// A block is a series of 16-byte words. Word i of the content with a given ID is:
//
//	+----------------+---------------------------------------+
//	| k0.low + i (8) | k0.high + ID * 0x9e3779b97f4a7c15 (8) |  the counter
//	+----------------+---------------------------------------+
//	                     | round(k1), round(k2), round(k3)
//	                     v
//	                 word i (16)
//
// Each round is one full round of AES encryption (AESENC on x86). The rounds are a permutation, so
// under one key no word of any block occurs twice. Three rounds are not a cipher. They are only
// enough to leave a compressor nothing to find.
//
// The incompressible model writes those words as they are. The others use them as follows.
//
// [WithRatio] cuts the block into segments of 4 KiB, and adds any remainder to the last. Each segment
// starts with as many random bytes as lz4 should store, and repeats them to its end:
//
//	+--------+--------+--------+----+--------+--------+--------+----+
//	| random | again  | again  | ag | random | again  | again  | ag |
//	+--------+--------+--------+----+--------+--------+--------+----+
//	|<---------- segment ---------->|<---------- segment ---------->|
//
// [WithPaddedRatio] has the same segments, and cuts each into up to 16 cells. A cell is padding, and
// then its part of the random bytes. The comment of the type padded gives the reasons.
//
//	+---------+--------+---------+--------+-- ... --+---------+--------+
//	| padding | random | padding | random |         | padding | random |
//	+---------+--------+---------+--------+-- ... --+---------+--------+
//	|<----- cell ----->|
//
// [WithEntropy] turns 16 random bits into each byte, which is a symbol of a small alphabet. The even
// bytes use the words from 0 on, and the odd bytes those from 2^40 on.
//
// [Mimic] picks one of the profile's classes by the ID. The content's first two words then seed that
// class's generator, which the package internal/mimic describes.
//
// # The binary form of a model
//
// [Model.MarshalBinary] stores a model, for example in the manifest of kept data. A varint is
// unsigned LEB128.
//
//	+----------+---------------------+
//	| kind (1) | millionths (varint) |   kind 0: incompressible, with the number 0
//	+----------+---------------------+   kind 1: the ratio; kind 2: the entropy in bits
//	                                     kind 4: the padded ratio
//
//	+----------+----------------------+------+------------------------+
//	| kind (1) | name length (varint) | name | a whole profile's file |   kind 3: mimic
//	+----------+----------------------+------+------------------------+
package payload
