package report

import (
	"cmp"
	"fmt"
	"slices"

	"dedisbench/internal/stack"
	"dedisbench/internal/terminal"
	"dedisbench/internal/units"
)

// Layer is one file system, volume, pool or device under a target, with its settings.
type Layer = stack.Layer

// Mode is the way that reads or writes really took.
type Mode string

// The modes.
const (
	Direct   Mode = "direct"
	Buffered Mode = "buffered"
	// Cached means that O_DIRECT was set, and the system used its own cache all the same.
	Cached       Mode = "cached"
	PartlyDirect Mode = "partly direct"
)

// describeMode takes the results of the first release too, which name no modes.
func (t *Target) describeMode() string {
	switch mode := cmp.Or(t.WriteMode, t.ReadMode); {
	case t.ReadMode != "" && t.ReadMode != mode:
		return fmt.Sprintf("%s writes, %s reads", t.WriteMode, t.ReadMode)
	case mode == Cached:
		return "cached I/O in spite of O_DIRECT"
	case mode != "":
		return string(mode) + " I/O"
	case t.Direct:
		return "direct I/O"
	}
	return "buffered I/O"
}

// notableLayers returns those that have settings to tell.
func (r *Result) notableLayers() []Layer {
	return slices.DeleteFunc(slices.Clone(r.Stack), func(layer Layer) bool { return layer.Summary() == "" })
}

// stackTable has every layer.
func (r *Result) stackTable() *terminal.Table {
	table := &terminal.Table{TextColumns: 3}
	table.Add("layer", "name", "settings")
	for _, layer := range r.Stack {
		table.Add(layer.Type, layer.Name, cmp.Or(layer.Summary(), layer.MountOptions))
	}
	return table
}

// Cost is what a phase took, on the host of the first rank.
type Cost struct {
	Daemon    *Use `json:"daemon,omitempty"`
	Machine   *Use `json:"machine,omitempty"`
	Benchmark *Use `json:"benchmark,omitempty"`
	// Backing is what reached the devices under the system, from anyone. It includes the
	// late writes of the phase's Space.
	Backing *Traffic `json:"backing,omitempty"`
}

// Use is the mean CPU time, in percent of one CPU, and the most memory.
type Use struct {
	CPUPct float64 `json:"cpu_pct"`
	// KernelPct is the part of CPUPct that was spent in the kernel.
	KernelPct   float64 `json:"kernel_pct"`
	MemoryBytes uint64  `json:"memory_bytes"`
}

// Traffic counts bytes.
type Traffic struct {
	ReadBytes    uint64 `json:"read_bytes"`
	WrittenBytes uint64 `json:"written_bytes"`
}

// Command is one that ran between phases, outside their figures.
type Command struct {
	Line string `json:"line"`
	// AfterPhases is the number of phases that came before it.
	AfterPhases int     `json:"after_phases"`
	Seconds     float64 `json:"seconds"`
}

func formatBytes(bytes uint64) string { return units.FormatSize(int64(bytes)) }

func (r *Result) costTable() *terminal.Table {
	table := &terminal.Table{TextColumns: 1}
	table.Add("cost: CPU, memory", "daemon", "machine", "benchmark", "device wrote", "read")
	for _, phase := range r.Phases {
		if phase.Cost == nil || r.Target == nil {
			continue
		}
		row := []string{phase.Name, absent, absent, absent, absent, absent}
		for i, use := range []*Use{phase.Cost.Daemon, phase.Cost.Machine, phase.Cost.Benchmark} {
			if use != nil {
				row[1+i] = fmt.Sprintf("%.0f%%, %s MiB", use.CPUPct, units.FormatCount(use.MemoryBytes>>20))
			}
		}
		if traffic := phase.Cost.Backing; traffic != nil {
			row[4], row[5] = formatBytes(traffic.WrittenBytes), formatBytes(traffic.ReadBytes)
		}
		table.Add(row...)
	}
	return table
}
