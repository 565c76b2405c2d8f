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

// Mode says whether reads or writes really bypassed the cache.
type Mode string

// The modes.
const (
	Direct   Mode = "direct"
	Buffered Mode = "buffered"
	// Cached means that O_DIRECT was set, and the system used its own cache all the same.
	Cached       Mode = "cached"
	PartlyDirect Mode = "partly direct"
)

// describeMode says how the I/O was done. Results of the first release have no modes, only Direct.
func (t *Target) describeMode() string {
	mode := cmp.Or(t.WriteMode, t.ReadMode)
	switch {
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

// notableLayers returns the layers with settings that matter for the result.
func (r *Result) notableLayers() []Layer {
	return slices.DeleteFunc(slices.Clone(r.Stack), func(layer Layer) bool { return layer.Summary() == "" })
}

// stackTable lists every layer under the target.
func (r *Result) stackTable() *terminal.Table {
	table := &terminal.Table{TextColumns: 3}
	table.Add("layer", "name", "settings")
	for _, layer := range r.Stack {
		table.Add(layer.Type, layer.Name, cmp.Or(layer.Summary(), layer.MountOptions))
	}
	return table
}

// Cost is the CPU time, memory and device traffic of a phase, on the host of the first rank.
type Cost struct {
	Daemon    *Use `json:"daemon,omitempty"`
	Machine   *Use `json:"machine,omitempty"`
	Benchmark *Use `json:"benchmark,omitempty"`
	// Backing is the traffic of the devices under the system, whoever caused it. It includes the
	// late writes of the phase's Space.
	Backing *Traffic `json:"backing,omitempty"`
}

// Use is the mean CPU time, in percent of one CPU, and the peak of the memory.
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

// Command is a hook: a command that ran between phases, outside their figures.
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
		cost := phase.Cost
		written := absent
		read := absent
		if cost.Backing != nil {
			written = formatBytes(cost.Backing.WrittenBytes)
			read = formatBytes(cost.Backing.ReadBytes)
		}
		table.Add(phase.Name, cost.Daemon.cell(), cost.Machine.cell(), cost.Benchmark.cell(), written, read)
	}
	return table
}

func (u *Use) cell() string {
	if u == nil {
		return absent
	}
	return fmt.Sprintf("%.0f%%, %s MiB", u.CPUPct, units.FormatCount(u.MemoryBytes/mebibyte))
}
