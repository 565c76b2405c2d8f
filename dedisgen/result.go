package dedisgen

import (
	"dedisbench/dedisgen/internal/findings"
	"dedisbench/internal/walk"
)

// Schema is the version of the JSON documents. Adding a field does not raise it.
const Schema = findings.Schema

// Result is what a scan or a merge found. Its fields are those of the JSON document, and its
// methods WriteJSON, WriteText and WriteHTML write it. See [findings.Result] for its fields.
type Result = findings.Result

// ParseResult reads what WriteJSON wrote, in this release or an earlier one. Errors begin with name.
func ParseResult(text, name string) (*Result, error) { return findings.ParseResult(text, name) }

// Status says how a scan, a merge or a characterisation ended. See [findings.Status].
type Status = findings.Status

// The statuses. After Failed or Interrupted there are totals, but no counts.
const (
	OK Status = findings.OK
	// Incomplete means that some files were not read whole. The counts are exact for what was read.
	Incomplete  Status = findings.Incomplete
	Failed      Status = findings.Failed
	Interrupted Status = findings.Interrupted
)

// Heading starts every JSON document. It says when the work ran and how it ended.
// See [findings.Heading] for its fields.
type Heading = findings.Heading

// Tool identifies the program that made a result. See [findings.Tool] for its fields.
type Tool = findings.Tool

// Input is one path of a scan, or one index of a merge. See [findings.Input] for its fields.
type Input = findings.Input

// Totals count the files and bytes that a scan came upon. The method Problems returns how many
// files and directories were not read whole. See [findings.Totals] for the fields.
type Totals = findings.Totals

// Trace describes a block trace whose writes [ScanTrace] counted. See [findings.Trace] for its fields.
type Trace = findings.Trace

// Trouble is what went wrong with a file. See [walk.Trouble].
type Trouble = walk.Trouble

// The kinds of trouble.
const (
	Unreadable Trouble = walk.Unreadable
	Vanished   Trouble = walk.Vanished
	Changed    Trouble = walk.Changed
)

// Problem is a file or directory that was not read whole. See [walk.Problem] for its fields.
type Problem = walk.Problem

// NewProblem describes the failure to read a file.
//
// Deprecated: It was exported only for package fstree. Scans make their own problems, and pass
// them to [Options.Problem].
func NewProblem(path string, err error) Problem { return walk.NewProblem(path, err) }

// Savings is what deduplication would save with one chunker. Its field Distribution is for the
// benchmark and for [Generate]. See [findings.Savings] for the other fields.
type Savings = findings.Savings

// Range is the part of the chunks whose content has some number of duplicates.
// See [findings.Range] for its fields.
type Range = findings.Range

// InputSavings describes one input as a member of a series, such as a series of backups.
// See [findings.InputSavings] for its fields.
type InputSavings = findings.InputSavings

// DomainSavings is the mean saving if the inputs are deduplicated in separate groups of one size.
// See [findings.DomainSavings] for its fields.
type DomainSavings = findings.DomainSavings

// Files groups the regular files by size, extension, depth, age and fragments.
// See [findings.Files] for its fields.
type Files = findings.Files

// Group is a class of files, such as those with one extension. See [findings.Group] for its fields.
type Group = findings.Group

// Progress says how far a step has come. Its method String returns a status line with the
// throughput and the time left. See [findings.Progress] for its fields.
type Progress = findings.Progress
