package plan

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"

	"dedisbench/bench/internal/manifest"
	"dedisbench/bench/internal/source"
	"dedisbench/report"
)

// Terms returns what all ranks must agree on to do one workload together. A key names a setting in
// the message that a difference gives. target is nil with the null engine.
func (p *Plan) Terms(target *report.Target) (map[string]string, error) {
	terms := map[string]string{
		"--procs":                 fmt.Sprint(p.Procs),
		"--file-size":             fmt.Sprint(p.FileSize),
		"--offset":                fmt.Sprint(p.Offset),
		"the number of phases":    fmt.Sprint(len(p.Phases)),
		"the settings of the run": fmt.Sprint(p.Engine, p.Prefill, p.Verify, p.CrossRead, p.Keep, p.Interval, p.OnError, p.Kept != nil),
	}
	if target != nil {
		terms["the target"] = fmt.Sprintf("a %s with direct I/O %v", target.Kind, target.Direct)
	}
	// A manifest is a ready way to write all that decides the bytes.
	var sources manifest.Manifest
	for index, phase := range p.Phases {
		terms[fmt.Sprint("phase ", index+1)] = fmt.Sprint(phase.RW, len(phase.Before) > 0, len(phase.After) > 0)
		for _, generation := range p.trees[index] {
			sources.Records = append(sources.Records, &source.Record{Source: generation})
		}
	}
	for planner := range p.planners() {
		task := planner.measuredTask()
		settings, _ := json.Marshal(planner.settings(task)) // They are plain numbers and texts.
		terms[fmt.Sprint("phase ", planner.index+1)] += string(settings)
		sources.Records = append(sources.Records, &source.Record{Source: task.Source})
	}
	hash := sha256.New()
	if err := sources.Write(hash); err != nil {
		return nil, err
	}
	terms["the content of a distribution, profile, twin or tree"] = fmt.Sprintf("%.6x", hash.Sum(nil))
	return terms, nil
}
