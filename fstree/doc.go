// Package fstree models file trees and how they change, after V. Tarasov and others,
// "Generating Realistic Datasets for Deduplication Analysis".
//
// A [Tree] is a snapshot without content: directories, files, and each file's list of chunks.
// Equal chunks stand for equal bytes.
//
//	directory --Scan------> Tree --Model.Mutate--> Tree --Tree.Output--> files or an archive
//	Shape -----Populate---> Tree
//	Tree, Tree, Tree... --Learn--> Model
//	Tree --Tree.Shape--> Shape
//
// For example, this writes two successive snapshots of an invented home directory:
//
//	first, err := fstree.Populate(fstree.DefaultShape(), content, 10<<30)
//	model, err := fstree.LoadModel("home")
//	second, err := model.Mutate(first, 0, seed)
//	all, err := first.Output(nil)
//	err = all.CreateDir(ctx, "monday", nil)
//	changes, err := second.Output(first)
//	err = changes.WriteTar(tuesday)
//
// Whatever follows from a seed is computed in integers, so it is the same on every machine.
//
// # Stored formats
//
// A tree, a shape and a model are each stored in an envelope of that kind, in version 1. Package
// dedisbench/internal/envelope defines the frames and the types uint, int, bool, word, text and
// list. The figures show the bodies. A field without a type is a uint.
//
// A state is 0 for new, 1 for modified, 2 for unmodified and 3 for deleted. A size class is a
// size rounded down to its three leading bits: the classes 0 to 7 are those sizes, and any other
// class c starts at (4 + c%4) << (c/4 - 1) bytes. The depth of a file directly in the root is 1.
//
// # The tree file
//
//	+------------+---------------+-------------+-------+--------+-------------+---------+
//	| generation | content model | directories | files | chunks | D-1 records | F file  |
//	|            | (text)        | D           | F     |        | of a dir    | records |
//	+------------+---------------+-------------+-------+--------+-------------+---------+
//
// The generation is the step that made the tree, or 0 for a first snapshot. The content model is
// what payload.Model.MarshalBinary returns. The root is directory 0, and has no record. The others
// are numbered from 1 in the order of their records, and each comes after its parent:
//
//	+--------+-------------+-----------------------------+
//	| parent | name (text) | exists without files (bool) |
//	+--------+-------------+-----------------------------+
//
// The files are in the order of their directories. The directory and the time, which is in
// seconds since 1970, are stored as the difference from the file before, or from 0 for the first:
//
//	+------------+-------------+-------+------------+------------------+
//	| directory  | name (text) | state | time       | chunks (list)    |
//	| difference |             |       | diff (int) |                  |
//	+------------+-------------+-------+------------+------------------+
//
// A chunk is a word, and then its size less 1 as a uint. The bits of the word are:
//
//	 63        62 61  60 59                      20 19            0
//	+------------+------+--------------------------+---------------+
//	| duplicates | age  | lineage                  | variant       |
//	+------------+------+--------------------------+---------------+
//
// The lineage and the variant together are the [Chunk] ID. The age counts the steps for which the
// content has existed, and the duplicates its other occurrences in the snapshot. Both stop at 3.
//
// # The shape file
//
//	+--------------+--------------------+-------------+
//	| cells (list) | directories (list) | rows (list) |
//	+--------------+--------------------+-------------+
//
// The directories are one uint for each depth, starting with the root's: the number of
// directories there. A cell counts the files that are alike, and a row is one of the
// distribution of duplicates:
//
//	+------------+-------+------------------+-------+      +------------+----------+
//	| size class | depth | extension (text) | files |      | duplicates | contents |
//	+------------+-------+------------------+-------+      +------------+----------+
//	a cell                                                 a row
//
// # The model file
//
//	+-------------+-------+----------+-----------+--------------+
//	| transitions | files | appeared | patterns  | steps (list) |
//	| (16 uints)  |       |          | (8 uints) |              |
//	+-------------+-------+----------+-----------+--------------+
//
// All before the steps are counts over the whole series. The transitions count files by their
// state before a step, and within that by their state after it. Then come the files that existed
// before the steps, and those that appeared. The patterns count modified files by the sum of 1
// for a change at the beginning, 2 in the middle, and 4 at the end.
//
// A step is the number of files before it, and then a list of entries. There is an entry for each
// file that changed, and for each that gave chunks to another:
//
//	+-------+------------------+------------+--------+-----------+-------+-------+
//	| depth | extension (text) | size class | state  | hash of   | place | state | ...
//	|       |                  |            | before | the ages  |       | after |
//	+-------+------------------+------------+--------+-----------+-------+-------+
//	    +--------+------------+-------------------------------+---------------+
//	... | chunks | chunks of  | chunks with 1, 2, and more    | pieces (list) |
//	    |        | age 0      | duplicates (3 uints)          |               |
//	    +--------+------------+-------------------------------+---------------+
//
// The size class and the counts of chunks describe the file before the step. The place is 0 for
// a file that was there, or had just been deleted. For a file that appears, it is 1 for an old
// directory, 2 for a new one, and 3 for the directory of the file that appeared before it.
//
// The pieces make up a new or modified file after the step:
//
//	+------+--------+--------------+-----------------+-----------------------+
//	| kind | amount | source entry | source position | source is from after  |
//	|      |        |              |                 | the step (bool)       |
//	+------+--------+--------------+-----------------+-----------------------+
//	                 \_____________ absent if the kind is 0 ________________/
//
// Kind 0 is a new chunk of amount bytes. Kind 1 is a chunk of amount bytes that resembles its
// source. Kind 2 is amount chunks, copied from the source on. The source is the chunk at that
// position in the file of that entry. Both count from 0.
package fstree
