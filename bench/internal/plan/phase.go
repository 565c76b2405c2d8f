package plan

import (
	"fmt"

	"dedisbench/bench/internal/launch"
	"dedisbench/bench/internal/source"
	"dedisbench/report"
)

// PhasePlan holds the steps of one phase, in the order in which they run.
type PhasePlan struct {
	Name string
	// MustBeWritten gives the blocks that must hold data before the phase, as the sequential write
	// that would fill them. It is nil if the phase needs none.
	MustBeWritten *source.Shape
	// Prefill writes those blocks, unless that has happened already.
	Prefill []*launch.Task
	// Before is a hook, or empty.
	Before []string
	// Warmup is nil if there is none.
	Warmup *launch.Task
	// WarmsUpUntilSteady ends the warm-up early, once its intervals are steady.
	WarmsUpUntilSteady bool
	// Measurements holds one, or in a backup one for each generation.
	Measurements []Measurement
	// After is a hook, or empty.
	After []string
}

// Measurement is a task that becomes a phase of the result.
type Measurement struct {
	Name     string
	Task     *launch.Task
	Settings report.PhaseSettings
}

// phasePlanner works out the tasks of one phase.
type phasePlanner struct {
	*Plan
	phase *Phase
	// index selects the phase's contents, and its tree.
	index int
}

func (p *Plan) planner(index int) *phasePlanner {
	return &phasePlanner{Plan: p, phase: &p.Phases[index], index: index}
}

// Phase returns the steps of the phase with an index. They are worked out when they are needed, as
// a run may have thousands of phases.
func (p *Plan) Phase(index int) *PhasePlan { return p.planner(index).steps() }

func (p *phasePlanner) steps() *PhasePlan {
	steps := &PhasePlan{
		Name:               p.phase.name(),
		Before:             p.phase.Before,
		Warmup:             p.warmupTask(),
		WarmsUpUntilSteady: p.phase.Steady > 0,
		After:              p.phase.After,
	}
	if fill := p.prefillSource(); fill != nil {
		steps.MustBeWritten = new(fill.Shape())
		steps.Prefill = p.prefillTasks(fill)
	}
	if p.phase.RW != Backup {
		steps.Measurements = []Measurement{p.measurement(steps.Name, p.measuredTask())}
		return steps
	}
	for generation, task := range p.backupTasks() {
		name := fmt.Sprintf("%s %d", steps.Name, generation)
		steps.Measurements = append(steps.Measurements, p.measurement(name, task))
	}
	return steps
}

func (p *phasePlanner) measurement(name string, task *launch.Task) Measurement {
	settings := p.settings(task)
	p.identifyInputs(&settings, task.Source)
	return Measurement{Name: name, Task: task, Settings: settings}
}
