package bench

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"

	"dedisbench/bench/internal/launch"
	"dedisbench/bench/internal/workload"
	"dedisbench/internal/rendezvous"
	"dedisbench/internal/sysinfo"
	"dedisbench/ioengine"
	"dedisbench/report"
)

// Ranks makes a run one of several that do one workload together. Each has Procs processes;
// rates and amounts are totals. The zero value is alone. Its fields are Dir, a directory that
// all share; Rank and Size; Job, which tells apart jobs that use Dir at once; and Timeout.
type Ranks = rendezvous.Config

func (s *Spec) validateRanks() error {
	switch {
	case s.Ranks.Dir == "" && s.CrossRead:
		return errors.New("--cross-read is for several ranks; give --rendezvous, or leave it out")
	case s.Ranks.Dir == "":
		return nil
	case s.Repeat > 1 || slices.ContainsFunc(s.Phases, func(p Phase) bool { return p.Steady > 0 }):
		return errors.New("--repeat and --steady are for one host; with --rendezvous, start the job again, and use --warmup")
	case s.Ranks.Size > workload.MaxProcs/s.Procs:
		return fmt.Errorf("all ranks together have over %d processes; lower --procs", workload.MaxProcs)
	}
	return s.Ranks.Validate()
}

// meet waits for all ranks, and reports whether the run goes on.
func (r *run) meet() bool {
	r.anyRank(false)
	return !r.hasEnded
}

// anyRank tells all ranks whether any says yes. One that has ended stops the others.
func (r *run) anyRank(yes bool) bool {
	if r.group == nil {
		return yes
	}
	if r.hasEnded {
		r.stopOthers()
		return false
	}
	yes, err := r.group.Any(yes)
	if err != nil {
		r.stopFor(err)
	}
	return yes
}

// stopFor ends the run for what a context or a meeting gave as the cause.
func (r *run) stopFor(cause error) {
	if errors.Is(cause, context.Canceled) || errors.Is(cause, context.DeadlineExceeded) || cause == nil {
		r.interrupt()
	} else {
		r.fail(cause)
	}
	r.stopOthers()
}

func (r *run) stopOthers() {
	if isInterrupted := r.result.Status == report.Interrupted; r.group != nil && (isInterrupted || r.group.Context().Err() == nil) {
		_ = r.group.Fail(cmp.Or(r.result.Error, "interrupted"), isInterrupted) // We know why.
	}
}

// startTogether meets twice: the second time all are on the look-out.
func (r *run) startTogether() (err error) {
	for i := 0; i < 2 && err == nil && r.group != nil; i++ {
		_, err = r.group.Any(false)
	}
	return err
}

// agree refuses ranks that would not do one workload.
func (r *run) agree(kept *workload.Manifest) error {
	p := r.plan
	hash := sha256.New()
	terms := map[string]string{"--procs": fmt.Sprint(p.Procs), "--file-size": fmt.Sprint(p.FileSize), "the number of phases": fmt.Sprint(len(p.Phases))}
	terms["the settings of the run"] = fmt.Sprint(p.Engine, p.Prefill, p.Verify, p.CrossRead, p.Keep, p.Interval, p.OnError, kept != nil)
	if target := r.result.Target; target != nil {
		terms["the target"] = fmt.Sprintf("a %s with direct I/O %v", target.Kind, target.Direct)
	}
	scripts := workload.Manifest{}
	for i, phase := range p.Phases {
		settings, _ := json.Marshal(describeSettings(p, i, p.task(i)))
		terms[fmt.Sprint("phase ", i+1)] = fmt.Sprint(string(settings), len(phase.Before) > 0, len(phase.After) > 0)
		for _, task := range append(r.generations[i], p.task(i)) {
			scripts.Records = append(scripts.Records, &workload.Record{Script: &task.Script})
		}
	}
	_ = scripts.Write(hash) // Hashing never fails.
	terms["the content of a distribution, profile or tree"] = fmt.Sprintf("%.6x", hash.Sum(nil))
	return r.group.Agree(terms)
}

// crossCrew returns launchers on the next rank's data, and what that has written. They open
// it afresh, which is when a client of NFS looks at its cache again.
func (r *run) crossCrew(ctx context.Context) (crew *launch.Crew, history []*workload.Record, err error) {
	r.crossings++
	name := fmt.Sprint("written-", r.crossings)
	next := (r.plan.rank + 1) % r.plan.ranks
	if err := r.group.Put(name, r.manifestOfRun().Write); err != nil {
		return nil, nil, err
	}
	if _, err := r.group.Any(false); err != nil {
		return nil, nil, err
	}
	written, err := readManifest(r.group.Path(name, next))
	if err != nil {
		return nil, nil, err
	}
	regions := make([]ioengine.Region, r.plan.Procs)
	if r.target != nil {
		theirs, err := ioengine.Open(r.plan.Target, ioengine.OpenOptions{FirstRegion: next * r.plan.Procs, Regions: r.plan.Procs, Direct: r.plan.Direct, ReadOnly: true, Existing: true, Shared: true})
		if err != nil {
			return nil, nil, fmt.Errorf("--cross-read needs a target that all ranks share: %w", err)
		}
		defer func() { err = cmp.Or(err, theirs.Close(true)) }()
		if regions, err = theirs.Reserve(ctx, r.plan.FileSize, nil); err != nil {
			return nil, nil, err
		}
	}
	crew, err = launch.Start(next*r.plan.Procs, regions)
	return crew, written.Records, err
}

// publish hands this rank's part to rank 0, which takes the sum of all for its own.
func (r *run) publish() {
	own := part{
		Schema: partSchema, Session: filepath.Base(r.group.Session), Rank: r.group.Rank, Size: r.group.Size, Host: sysinfo.Host(),
		Result: r.result, Roles: r.roles, Grain: r.grain, Found: r.found, Traits: r.traits, Readings: r.readings, Reused: r.reused,
	}
	var records bytes.Buffer
	err := r.manifestOfRun().Write(&records)
	own.Records = records.Bytes()
	if err = cmp.Or(err, r.group.Put(partsName, func(w io.Writer) error { return json.NewEncoder(w).Encode(&own) })); err != nil {
		r.fail(err)
		// Rank 0 would wait for it as long as this rank lives.
		r.leave()
	}
	if r.plan.rank > 0 || err != nil {
		return
	}
	r.show("waiting for the other ranks")(report.Progress{})
	missing := r.group.Collect(partsName)
	paths := []string{}
	for rank := range r.group.Size {
		if !slices.Contains(missing, rank) {
			paths = append(paths, r.group.Path(partsName, rank))
		}
	}
	if err := r.mergeParts(paths); err != nil {
		r.fail(err)
	}
}

// leave gives the other ranks the status of all.
func (r *run) leave() {
	if r.group == nil {
		return
	}
	type verdict struct {
		Status report.Status
		Error  string
		Fate   fate
	}
	if r.group.Rank > 0 && r.result.Status == report.OK {
		r.result.Status = report.Failed
		r.result.Error = "rank 0 has died or hangs; \"dedisbench merge\" makes a result of the other ranks' parts"
	}
	last := rendezvous.Leave(r.group, verdict{r.result.Status, r.result.Error, r.fate})
	r.follow(last.Fate)
	r.result.Status = last.Status
	r.result.Error = last.Error
	r.group = nil
}
