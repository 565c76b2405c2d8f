package bench

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"dedisbench/bench/internal/workload"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/probe"
	"dedisbench/internal/rendezvous"
	"dedisbench/report"
)

const (
	partSchema = 1
	partsName  = "parts"
	// stragglerShare is the part of the median rate below which a rank stands out.
	stragglerShare = 0.8
)

// part is what a rank publishes at its end. Users keep it, so its fields keep their names.
type part struct {
	Schema     int
	Session    string
	Rank, Size int
	Host       string
	Result     *report.Result
	// Records is a manifest, of whose records the first Reused are from an earlier run.
	Records []byte
	Reused  int
	Roles   []role
	Grain   workload.Grain
	Found   workload.Findings
	// Only the first rank has readings. The first release had none, but a space in its result.
	Traits   probe.Traits
	Readings []spaceReading

	manifest *workload.Manifest
}

// Merge makes one result of the parts that ranks have saved. A path is a part, the directory
// of a job, or a rendezvous, which stands for its newest job.
func Merge(ctx context.Context, paths []string, observer Observer) (*report.Result, error) {
	var files []string
	for _, path := range paths {
		found := []string{path}
		if jobs, _ := fs.Glob(os.DirFS(path), "*/alive"); len(jobs) > 0 {
			path = filepath.Join(path, filepath.Dir(jobs[len(jobs)-1]), partsName)
			if _, err := os.Stat(path); err != nil {
				return nil, fmt.Errorf("no rank of the newest job, %s, has saved a part; give the directory of an earlier job if you mean that", filepath.Dir(path))
			}
		} else if _, err := os.Stat(filepath.Join(path, partsName)); err == nil {
			path = filepath.Join(path, partsName)
		}
		if info, err := os.Stat(path); err == nil && info.IsDir() {
			found, _ = fs.Glob(os.DirFS(path), "[0-9]*")
			for i, name := range found {
				found[i] = filepath.Join(path, name)
			}
		}
		files = append(files, found...)
	}
	f := &findings{observer: observer, kernel: payload.Auto}
	if err := f.mergeParts(files); err != nil {
		return nil, err
	}
	f.conclude(ctx)
	return f.result, nil
}

func readPart(path string) (*part, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("%w; give the rendezvous of a run, or its parts", err)
	}
	p := new(part)
	switch err := json.Unmarshal(text, p); {
	case p.Schema > partSchema:
		return nil, fmt.Errorf("%s is a newer part, of version %d; upgrade dedisbench", path, p.Schema)
	case err != nil || p.Result == nil || p.Rank < 0 || p.Rank >= p.Size || p.Size > rendezvous.MaxRanks:
		return nil, fmt.Errorf("%s is not a rank's part of a run; give the rendezvous of a run, or its parts", path)
	}
	if p.manifest, err = workload.ReadManifest(bytes.NewReader(p.Records), path); err == nil && !p.isWhole() {
		err = fmt.Errorf("%s is damaged; use the file as its rank wrote it", path)
	}
	return p, err
}

func (p *part) isWhole() bool {
	records := p.manifest.Records
	grain := p.manifest.Grain().With(p.Grain.Granule, p.Grain.Piece)
	return len(p.Roles) == len(records) && p.Reused >= 0 && grain == p.Grain && grain.Piece > 0 &&
		p.Traits.Scheme.IsValid() && !slices.ContainsFunc(p.Readings, p.lacks) &&
		(p.Found.Bad == 0 || p.Result.Verify != nil && p.Result.Target != nil) &&
		!slices.ContainsFunc(p.Roles, func(r role) bool {
			return r.Phase < 0 || r.Prefill < 0 || r.Phase > len(p.Result.Phases) || r.Prefill > len(p.Result.Prefills)
		})
}

// lacks reports whether a reading refers to what the part does not have.
func (p *part) lacks(reading spaceReading) bool {
	phases := p.Result.Phases
	return reading.Records < 0 || reading.Records > len(p.Roles) || reading.Phase < 0 || reading.Phase > len(phases) ||
		reading.Phase > 0 && phases[reading.Phase-1].Space == nil
}

// mergeParts replaces the findings by the sum of some parts.
func (f *findings) mergeParts(paths []string) error {
	var parts []*part
	for _, path := range paths {
		p, err := readPart(path)
		if err != nil {
			return err
		}
		parts = append(parts, p)
	}
	if len(parts) == 0 {
		return errors.New("there are no parts; give the rendezvous of a run that has ended")
	}
	slices.SortFunc(parts, func(a, b *part) int { return a.Rank - b.Rank })
	first := parts[0]
	missing := []int{}
	next := 0
	for _, p := range append(parts, &part{Session: first.Session, Rank: first.Size}) {
		if p.Session != first.Session || p.Rank < next {
			return errors.New("the parts are of different jobs, or one is given twice; give those of one job, once")
		}
		for ; next < p.Rank; next++ {
			missing = append(missing, next)
		}
		next++
	}
	var told []string
	if f.result != nil {
		told = f.result.Warnings
	}
	f.result = new(*first.Result)
	f.grain = first.Grain
	f.traits = first.Traits
	f.found = workload.Findings{}
	f.takeReadings(first)
	f.result.Warnings = append([]string{}, told...)
	f.result.Status = report.OK
	f.result.Error = ""
	if len(missing) > 0 {
		f.fail(fmt.Errorf("%s gave no result, having died or hung; the figures are those of the others", rendezvous.NameRanks(missing)))
	}
	f.addParts(parts)
	f.mergePhases(parts)
	return nil
}

// takeReadings makes one of the space that a part of the first release has in their place.
func (f *findings) takeReadings(first *part) {
	f.readings = first.Readings
	old := first.Result.Space
	if old == nil {
		return
	}
	gain := probe.Gain{Physical: float64(old.PhysicalBytes), TellsMetadata: true}
	if old.LogicalBytes > 0 {
		gain.Logical = new(float64(old.LogicalBytes))
	}
	if old.DedupRatio > 0 {
		gain.Dedup = probe.Reduction{From: old.DedupRatio, To: 1}
	}
	if old.CompressionRatio > 0 {
		gain.Compression = probe.Reduction{From: old.CompressionRatio, To: 1}
	}
	f.result.Space = nil
	f.traits.Name = old.System
	f.readings = []spaceReading{{Records: len(first.Roles), Gain: gain}}
}

func (f *findings) addParts(parts []*part) {
	const mostWarnings = 100
	longest := slices.MaxFunc(parts, func(a, b *part) int { return len(a.Roles) - len(b.Roles) })
	f.records = longest.manifest.Records
	f.roles = slices.Clone(longest.Roles)
	f.result.Prefills = nil
	others := make([][]*workload.Record, len(f.records))
	for _, p := range parts {
		for i, record := range p.manifest.Records {
			f.roles[i] = cmp.Or(f.roles[i], p.Roles[i])
			if p != longest && i >= p.Reused && record.Script.Layout == f.records[i].Script.Layout {
				others[i] = append(others[i], record)
			}
		}
		f.found.Add(&p.Found)
		for i, prefill := range p.Result.Prefills {
			if i == len(f.result.Prefills) {
				f.result.Prefills = append(f.result.Prefills, report.Prefill{Before: prefill.Before})
			}
			sum := &f.result.Prefills[i]
			sum.Bytes += prefill.Bytes
			sum.Seconds = max(sum.Seconds, prefill.Seconds)
		}
		f.result.Verify = cmp.Or(f.result.Verify, p.Result.Verify)
		if p.Result.Verify != nil && p.Result.Verify != f.result.Verify {
			addVerification(f.result.Verify, p.Result.Verify)
		}
		if own, first := p.Result.Target, parts[0].Result.Target; own != nil && first != nil && own.Path != first.Path {
			p.Result.Warnings = append(p.Result.Warnings, "its target was "+own.Path)
		}
		for _, warning := range p.Result.Warnings {
			if p.Rank > 0 && !slices.Contains(parts[0].Result.Warnings, warning) {
				warning = fmt.Sprintf("rank %d: %s", p.Rank, warning)
			}
			if len(f.result.Warnings) < mostWarnings {
				f.warn(warning)
			}
		}
		if p.Result.Status == report.Interrupted {
			f.interrupt()
		} else if p.Result.Status != report.OK {
			f.fail(errors.New(p.blame()))
		}
	}
	for i, record := range f.records {
		record.Join(others[i])
	}
}

// blame returns a rank's error, which may name another rank already.
func (p *part) blame() string {
	if strings.HasPrefix(p.Result.Error, "rank") {
		return p.Result.Error
	}
	return fmt.Sprintf("rank %d on %s: %s", p.Rank, p.Host, p.Result.Error)
}

func (f *findings) mergePhases(parts []*part) {
	results := each(parts, func(p *part) *report.Result { return p.Result })
	f.result.Phases = []report.Phase{}
	for i := 0; len(phasesAt(results, i)) > 0; i++ {
		phase := poolPhases(phasesAt(results, i), true)
		phase.Intervals = poolIntervals(phasesAt(results, i))
		phase.Ranks = ranksIn(parts, i)
		for _, interval := range phase.Intervals {
			if f.observer.Interval != nil {
				f.observer.Interval(report.PhaseRef{Number: i + 1, Name: phase.Name, Started: phase.Started}, interval)
			}
			for _, ops := range []*report.IntervalOperations{interval.Write, interval.Read, interval.Fsync} {
				if ops != nil && ops.Latency != nil {
					ops.Latency.Histogram = ""
				}
			}
		}
		var slow []int
		for _, rank := range phase.Ranks {
			if rank.Straggler {
				slow = append(slow, rank.Rank)
			}
		}
		if len(slow) > 0 {
			f.warn(fmt.Sprintf("%s: %s ran over a fifth slower than the median", phase.Name, rendezvous.NameRanks(slow)))
		}
		f.result.Phases = append(f.result.Phases, phase)
	}
}

func ranksIn(parts []*part, index int) (ranks []report.Rank) {
	var rates []float64
	for _, p := range parts {
		for _, phase := range phasesAt([]*report.Result{p.Result}, index) {
			rank := report.Rank{Rank: p.Rank, Host: p.Host, Seconds: phase.Seconds}
			if all := poolOperations(each([]*report.Operations{phase.Write, phase.Read}, func(o *report.Operations) *report.Operations { return o }), phase.Seconds); all != nil && all.Latency != nil {
				rank.Ops = all.Ops
				rank.IOPS = all.IOPS
				rank.P99 = all.Latency.P99
			}
			ranks = append(ranks, rank)
			rates = append(rates, rank.IOPS)
		}
	}
	slices.Sort(rates)
	for i := range ranks {
		ranks[i].Straggler = ranks[i].IOPS < stragglerShare*rates[len(rates)/2]
	}
	return ranks
}
