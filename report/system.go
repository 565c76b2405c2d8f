package report

import (
	"fmt"

	"dedisbench/internal/terminal"
	"dedisbench/internal/units"
)

// Space is what the run added to the storage, by the storage's own account.
type Space struct {
	System string `json:"system"`
	// PhysicalBytes may include metadata. TotalRatio is that of the two.
	LogicalBytes  uint64  `json:"logical_bytes,omitempty"`
	PhysicalBytes uint64  `json:"physical_bytes"`
	TotalRatio    float64 `json:"total_ratio,omitempty"`
	// These are present where they can be told apart.
	DedupRatio       float64 `json:"dedup_ratio,omitempty"`
	CompressionRatio float64 `json:"compression_ratio,omitempty"`
	// These are what the data allowed, in its own units. The second is by lz4.
	PredictedDedupRatio       float64 `json:"predicted_dedup_ratio,omitempty"`
	PredictedCompressionRatio float64 `json:"predicted_compression_ratio,omitempty"`
}

// Cost is what a phase took, on the host of the first rank.
type Cost struct {
	Daemon    *Use `json:"daemon,omitempty"`
	Machine   *Use `json:"machine,omitempty"`
	Benchmark *Use `json:"benchmark,omitempty"`
	// Backing is what reached the devices under the system, from anyone.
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

func formatRatio(ratio float64) string {
	if ratio == 0 {
		return absent
	}
	return fmt.Sprintf("%.2fx", ratio)
}

func (r *Result) spaceTable() *terminal.Table {
	table := &terminal.Table{TextColumns: 1}
	if s := r.Space; s != nil {
		logical := absent
		if s.LogicalBytes > 0 {
			logical = formatBytes(s.LogicalBytes)
		}
		table.Add("space", "logical", "physical", "dedup", "compression", "in all")
		table.Add(s.System+" achieved", logical, formatBytes(s.PhysicalBytes), formatRatio(s.DedupRatio), formatRatio(s.CompressionRatio), formatRatio(s.TotalRatio))
		table.Add("the data allowed", "", "", formatRatio(s.PredictedDedupRatio), formatRatio(s.PredictedCompressionRatio), formatRatio(s.PredictedDedupRatio*s.PredictedCompressionRatio))
	}
	return table
}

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
