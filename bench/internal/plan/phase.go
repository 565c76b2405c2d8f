package plan

import (
	"fmt"
	"iter"

	"dedisbench/bench/internal/launch"
	"dedisbench/bench/internal/source"
	"dedisbench/report"
)

// PhasePlan holds the steps of one phase, in the order in which they run.
type PhasePlan struct {
	Name string
	// Prefills holds at most one for each stream.
	Prefills []PrefillStep
	// Before is a hook, or empty.
	Before []string
	// Warmup is empty if there is none.
	Warmup launch.Tasks
	// WarmsUpUntilSteady ends the warm-up early, once its intervals are steady.
	WarmsUpUntilSteady bool
	// Measurements holds one, or in a backup one for each generation.
	Measurements []Measurement
	// After is a hook, or empty.
	After []string
}

// PrefillStep writes the blocks that must hold data before a phase.
type PrefillStep struct {
	// MustBeWritten gives those blocks, as the sequential write that would fill them. The step is left out if
	// that has happened already. It is nil if the step is always needed.
	MustBeWritten *source.Shape
	Tasks         []*launch.Task
}

// Measurement becomes a phase of the result, or a stream of one. It has a task, streams, or a deletion.
type Measurement struct {
	Name     string
	Settings report.PhaseSettings
	Task     *launch.Task
	Streams  []Measurement
	// Deletion is the record that stands for the removal of this rank's files.
	Deletion *source.Record
}

// Tasks returns those that run together.
func (m *Measurement) Tasks() (tasks launch.Tasks) {
	if m.Task != nil {
		return launch.Tasks{m.Task}
	}
	for _, stream := range m.Streams {
		tasks = append(tasks, stream.Task)
	}
	return tasks
}

// FreesData reports whether the measurement deletes or discards.
func (m *Measurement) FreesData() bool { return m.Deletion != nil || m.Tasks().EraseData() }

// phasePlanner works out the tasks of one workload.
type phasePlanner struct {
	*Plan
	workload
}

// planners yields one for each workload of the run.
func (p *Plan) planners() iter.Seq[*phasePlanner] {
	return func(yield func(*phasePlanner) bool) {
		for w := range p.allWorkloads() {
			if !yield(&phasePlanner{Plan: p, workload: w}) {
				return
			}
		}
	}
}

// Phase returns the steps of the phase with an index. They are worked out when they are needed, as
// a run may have thousands of phases.
func (p *Plan) Phase(index int) *PhasePlan { return p.steps(&p.Phases[index], index) }

func (p *Plan) steps(phase *Phase, index int) *PhasePlan {
	steps := &PhasePlan{Name: phase.name(), Before: phase.Before, WarmsUpUntilSteady: phase.Steady > 0, After: phase.After}
	for _, w := range p.workloadsOf(phase, index) {
		planner := &phasePlanner{Plan: p, workload: w}
		steps.Prefills = append(steps.Prefills, planner.prefillSteps()...)
		if warmup := planner.warmupTask(); warmup != nil {
			steps.Warmup = append(steps.Warmup, warmup)
		}
		steps.Measurements = append(steps.Measurements, planner.measurements()...)
	}
	switch {
	case len(phase.Streams) == 1:
		steps.Measurements[0].Name = steps.Name
	case len(phase.Streams) > 1:
		steps.Measurements = []Measurement{{Name: steps.Name, Settings: p.settingsOfStreams(phase), Streams: steps.Measurements}}
	}
	return steps
}

func (p *phasePlanner) measurements() (measurements []Measurement) {
	name := p.phase.name()
	switch p.phase.RW {
	case Delete:
		return []Measurement{{Name: name, Settings: p.settingsOfDeletion(), Deletion: p.deletionRecord()}}
	case Backup:
		for generation, task := range p.backupTasks() {
			measurements = append(measurements, p.measurement(fmt.Sprint(name, " ", generation), task))
		}
		return measurements
	default:
		return []Measurement{p.measurement(name, p.measuredTask())}
	}
}

func (p *phasePlanner) measurement(name string, task *launch.Task) Measurement {
	settings := p.settings(task)
	p.identifyInputs(&settings, task.Source)
	return Measurement{Name: name, Task: task, Settings: settings}
}
