package ranks

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"dedisbench/bench/internal/assess"
	"dedisbench/bench/internal/runstate"
	"dedisbench/bench/internal/source"
	"dedisbench/internal/rendezvous"
	"dedisbench/report"
)

// maxWarnings bounds the warnings of a merged result, as each of many ranks may have its own.
const maxWarnings = 100

// Merge reads the parts of one job. It replaces the state's result by the sum of theirs, and
// returns the sum of their observations. With an error it has changed nothing.
func Merge(paths []string, state *runstate.State) (*assess.Observations, error) {
	parts, err := readParts(paths)
	if err != nil {
		return nil, err
	}
	first := parts[0]
	first.migrateSpace()

	// The warnings that the observer has heard already must not be told again.
	told := append([]string{}, state.Result.Warnings...)
	result := state.Result
	*result = *first.Result
	result.Warnings = told
	result.Status = report.OK
	result.Error = ""
	if missing := missingRanks(parts); len(missing) > 0 {
		state.Fail(fmt.Errorf("%s gave no result, having died or hung; the figures are those of the others", rendezvous.NameRanks(missing)))
	}
	result.Prefills = mergePrefills(parts)
	result.Verify = mergeVerifications(parts)
	for _, p := range parts {
		result.Target = cmp.Or(result.Target, p.Result.Target)
		mergeWarnings(p, first, state)
		mergeStatus(p, state)
	}
	mergePhases(parts, state)
	return mergeObservations(parts), nil
}

// readParts returns at least one part, in the order of their ranks.
func readParts(paths []string) ([]*part, error) {
	if len(paths) == 0 {
		return nil, errors.New("there are no parts; give the rendezvous of a run that has ended")
	}
	var parts []*part
	for _, path := range paths {
		p, err := readPart(path)
		if err != nil {
			return nil, err
		}
		parts = append(parts, p)
	}
	slices.SortFunc(parts, func(a, b *part) int { return cmp.Compare(a.Rank, b.Rank) })
	for i, p := range parts {
		isOfSameJob := p.Session == parts[0].Session && p.Rank < parts[0].Size && p.Grain == parts[0].Grain
		isRepeated := i > 0 && p.Rank == parts[i-1].Rank
		if !isOfSameJob || isRepeated {
			return nil, errors.New("the parts are of different jobs, or one is given twice; give those of one job, once")
		}
	}
	return parts, nil
}

func missingRanks(parts []*part) []int {
	var missing []int
	rest := parts
	for rank := range parts[0].Size {
		if len(rest) > 0 && rest[0].Rank == rank {
			rest = rest[1:]
		} else {
			missing = append(missing, rank)
		}
	}
	return missing
}

func mergePrefills(parts []*part) []report.Prefill {
	var sums []report.Prefill
	for _, p := range parts {
		for i, prefill := range p.Result.Prefills {
			if i == len(sums) {
				sums = append(sums, report.Prefill{Before: prefill.Before})
			}
			sums[i].Bytes += prefill.Bytes
			sums[i].Seconds = max(sums[i].Seconds, prefill.Seconds)
		}
	}
	return sums
}

func mergeVerifications(parts []*part) *report.Verification {
	var sum *report.Verification
	for _, p := range parts {
		if sum == nil {
			sum = p.Result.Verify
		} else if p.Result.Verify != nil {
			assess.AddVerification(sum, p.Result.Verify)
		}
	}
	return sum
}

// mergeWarnings names the rank in each warning that the first rank does not have too.
func mergeWarnings(p, first *part, state *runstate.State) {
	warnings := slices.Clone(p.Result.Warnings)
	target := p.Result.Target
	if target != nil && first.Result.Target != nil && target.Path != first.Result.Target.Path {
		warnings = append(warnings, "its target was "+target.Path)
	}
	for _, warning := range warnings {
		if p.Rank > 0 && !slices.Contains(first.Result.Warnings, warning) {
			warning = fmt.Sprintf("rank %d: %s", p.Rank, warning)
		}
		if len(state.Result.Warnings) < maxWarnings {
			state.Warn(warning)
		}
	}
}

func mergeStatus(p *part, state *runstate.State) {
	if p.Result.Status == report.Interrupted {
		state.Interrupt()
	} else if p.Result.Status != report.OK {
		state.Fail(errors.New(p.errorText()))
	}
}

// mergeObservations joins the records of each task. A rank that stopped early has fewer of them.
func mergeObservations(parts []*part) *assess.Observations {
	longest := slices.MaxFunc(parts, func(a, b *part) int { return cmp.Compare(len(a.records), len(b.records)) })
	all := &assess.Observations{
		Grain:    parts[0].Grain,
		Records:  longest.records,
		Roles:    slices.Clone(longest.Roles),
		Reused:   longest.Reused,
		Traits:   parts[0].Traits,
		Readings: parts[0].Readings,
	}
	others := make([][]*source.Record, len(all.Records))
	for _, p := range parts {
		all.Found.Add(&p.Found)
		for i, record := range p.records {
			all.Roles[i] = cmp.Or(all.Roles[i], p.Roles[i])
			// The records of an earlier run have the workers of all ranks already.
			isOwn := i >= p.Reused
			isSameTask := record.Source.Shape().Layout == all.Records[i].Source.Shape().Layout
			if p != longest && isOwn && isSameTask {
				others[i] = append(others[i], record)
			}
		}
	}
	for i, record := range all.Records {
		record.Merge(others[i])
	}
	return all
}
