// Package ranks divides one scan among several processes, which may be on different hosts.
//
// The ranks meet in a directory that they share; see package rendezvous. Each rank walks all
// inputs, reads its share of the files, and publishes an index of them. Rank 0 merges the
// indexes, so its counts are exactly those of a single scan. Then all ranks end with the
// status of rank 0.
//
// # Files
//
// Each rank writes these in the session's folder at the rendezvous. The indexes and meeting 1 are
// removed at the end.
//
//	indexes/RANK   an index, in the format of package index
//	1/RANK         the settings on which all ranks must agree, as a JSON object of texts
//	2/RANK         what an index cannot hold, as a JSON object with these fields:
//
//	+------------------+------------------------------------------------------------+
//	| Inputs           | [{"path", "bytes"}]: what this rank read of each input     |
//	| Problems         | [{"path", "kind", "error"}]: its first 1,000, or null      |
//	| SawSharedExtents | whether the file system marked any extent as shared        |
//	+------------------+------------------------------------------------------------+
package ranks

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"dedisbench/dedisgen/internal/count"
	"dedisbench/dedisgen/internal/findings"
	"dedisbench/dedisgen/internal/scan"
	"dedisbench/internal/rendezvous"
	"dedisbench/internal/walk"
)

// indexesName is the name under which the ranks publish their indexes.
const indexesName = "indexes"

// rankReport is what a rank tells rank 0 beside its index.
type rankReport struct {
	Inputs   []findings.Input
	Problems []walk.Problem
	// SawSharedExtents is no amount, because the other owner of an extent may be a file of
	// another rank.
	SawSharedExtents bool
}

// Scan does the part of one rank. Rank 0 returns the counts of all, and calls options.Merged
// with them while the others still wait. An error means that the scan was refused. Any other
// failure is in the result's status.
func Scan(ctx context.Context, paths []string, options scan.Options) (*findings.Result, error) {
	began := time.Now()
	if slices.Contains(paths, walk.Stdin) {
		return nil, errors.New("ranks cannot share standard input; give paths that all of them see")
	}
	group, err := rendezvous.Join(ctx, options.Ranks, 0, "")
	if err != nil {
		if isRefusal(ctx, err) {
			return nil, err
		}
		result := findings.NewResult(paths)
		findings.Finish(result, err)
		findings.SetTimes(&result.Heading, began)
		return result, nil
	}
	// The index may be large, and nobody needs it once all ranks have left.
	defer func() { _ = os.Remove(group.Path(indexesName, group.Rank)) }()

	result, err := scanAndMerge(group, paths, options)
	if err != nil {
		if result == nil || isRefusal(ctx, err) {
			return nil, group.Refuse(err)
		}
		findings.Finish(result, err)
	}
	findings.SetTimes(&result.Heading, began)
	if group.Rank == 0 && options.Merged != nil {
		options.Merged(result)
	}
	return leave(group, result)
}

// isRefusal reports whether err means that the request was bad. Otherwise the scan failed or
// was interrupted, on this rank or on another.
func isRefusal(ctx context.Context, err error) bool {
	if stopped, isStopped := errors.AsType[*rendezvous.Stopped](err); isStopped {
		return stopped.IsRefusal
	}
	return ctx.Err() == nil
}

// scanAndMerge returns the merged result on rank 0, and the rank's own result on any other.
// With an error, it returns what there is so far, or nil if the request was refused.
func scanAndMerge(group *rendezvous.Group, paths []string, options scan.Options) (*findings.Result, error) {
	ownOptions := options
	ownOptions.SaveIndex = func(write func(io.Writer) error) error { return group.Put(indexesName, write) }
	share := &scan.Share{Rank: group.Rank, Ranks: group.Size}
	ownScan, err := scan.New(paths, ownOptions, scan.Extras{Share: share})
	if err != nil {
		return nil, err
	}
	err = group.Agree(map[string]string{
		"the paths":         fmt.Sprintf("%q", paths),
		"the selection":     fmt.Sprint(options.Selection),
		"--chunk or --tail": fmt.Sprint(options.Chunkers, options.Tail),
	})
	if err != nil {
		ownScan.Abandon()
		return findings.NewResult(paths), err
	}

	// While it reads, the rank counts as alive only if it gets on. So the others notice a read that hangs.
	doneReading := group.LiveBy(ownScan.Activity)
	ownScan.Read(group.Context())
	doneReading()
	own, err := ownScan.Count(group.Context())
	if err != nil {
		return nil, err
	}
	if findings.EndedEarly(own.Status) {
		return own, group.Fail(cmp.Or(own.Error, "interrupted"), own.Status == findings.Interrupted)
	}

	report := rankReport{Inputs: own.Inputs, Problems: own.Problems, SawSharedExtents: ownScan.SawSharedExtents()}
	var reports []rankReport
	_, err = rendezvous.Meet(group, report, func(all []rankReport) (bool, *rendezvous.Stopped) {
		reports = all
		return true, nil
	})
	if err != nil || group.Rank > 0 {
		return own, err
	}
	return merge(group, own, reports, options.Output)
}

// merge runs on rank 0, whose result so far is own.
func merge(
	group *rendezvous.Group, own *findings.Result, reports []rankReport, options count.Output,
) (*findings.Result, error) {
	var indexes []string
	for rank := range group.Size {
		indexes = append(indexes, group.Path(indexesName, rank))
	}
	all, err := count.Merge(group.Context(), indexes, options)
	if err != nil {
		return nil, err
	}
	// The merge sees only that its context ended. The cause tells a signal from another rank's failure.
	if all.Status == findings.Interrupted {
		return own, context.Cause(group.Context())
	}

	// To the merge, each rank's index was an input. The user's inputs take their place, and
	// the figures that compare inputs with each other go.
	all.Inputs = own.Inputs
	for i := range all.Chunkers {
		all.Chunkers[i].Series = nil
		all.Chunkers[i].Domains = nil
	}
	all.Problems = own.Problems
	for _, report := range reports[1:] {
		for i := range min(len(all.Inputs), len(report.Inputs)) {
			all.Inputs[i].Bytes += report.Inputs[i].Bytes
		}
		room := findings.MaxProblems - len(all.Problems)
		all.Problems = append(all.Problems, report.Problems[:min(len(report.Problems), room)]...)
	}
	if slices.ContainsFunc(reports, func(report rankReport) bool { return report.SawSharedExtents }) {
		all.Warnings = append(all.Warnings,
			"some files already share extents, and the savings include those; a scan without ranks states how much that is")
	}
	return all, nil
}

// leave waits until rank 0 is done, and gives the result the status of rank 0.
func leave(group *rendezvous.Group, result *findings.Result) (*findings.Result, error) {
	// Rank 0 tells the others its heading. They fall back on theirs if it never does.
	heading := result.Heading
	if group.Rank > 0 && !findings.EndedEarly(result.Status) {
		heading = findings.Heading{Status: findings.Failed, Error: "rank 0 has died or hangs"}
	}
	heading = rendezvous.Leave(group, heading)
	if heading.Status == "" { // A refusal has only an error.
		return nil, errors.New(heading.Error)
	}
	result.Status = heading.Status
	result.Error = heading.Error
	return result, nil
}
