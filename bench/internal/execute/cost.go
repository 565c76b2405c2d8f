package execute

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"time"

	"dedisbench/internal/usage"
	"dedisbench/report"
)

// shortestCosted is the least time in which the kernel's ticks say anything.
const shortestCosted = 200 * time.Millisecond

// costMeter follows the CPU time, the memory and the device traffic that one phase costs.
type costMeter struct {
	// daemon is the storage system's processes, and benchmark is ours.
	daemon    useMeter
	machine   useMeter
	benchmark useMeter

	daemonPIDs []int
	devices    []string
	// The traffic is nil where it cannot be read.
	firstTraffic *usage.Traffic
	lastTraffic  *usage.Traffic

	startedAt time.Time
	sampledAt time.Time
	isStopped bool
}

// useMeter follows the CPU time and the memory of some processes.
type useMeter struct {
	// read returns nil if there is nothing to read.
	read       func() *usage.Sample
	first      *usage.Sample
	last       *usage.Sample
	peakMemory uint64
}

// startCostMeter takes the process IDs of the launchers.
func startCostMeter(setup Setup, launcherPIDs []int) *costMeter {
	daemonPIDs := findDaemon(setup)
	ownPIDs := append([]int{os.Getpid()}, launcherPIDs...)
	m := &costMeter{
		daemon:     useMeter{read: func() *usage.Sample { return usage.Processes(daemonPIDs) }},
		machine:    useMeter{read: usage.Machine},
		benchmark:  useMeter{read: func() *usage.Sample { return usage.Processes(ownPIDs) }},
		daemonPIDs: daemonPIDs,
		devices:    findBackingDevices(setup),
	}
	m.sample()
	m.startedAt = m.sampledAt
	for _, meter := range m.useMeters() {
		meter.first = meter.last
	}
	m.firstTraffic = m.readTraffic()
	return m
}

func findDaemon(setup Setup) []int {
	var names []string
	for _, member := range setup.Target.Members {
		names = append(names, member.System.Daemons...)
	}
	if setup.Plan.Daemon != "" {
		names = []string{setup.Plan.Daemon}
	}
	var pids []int
	for _, name := range names {
		pids = append(pids, usage.Find(name)...)
	}
	if len(names) > 0 && len(pids) == 0 {
		setup.State.Warn(fmt.Sprintf("no process is called %q, so its cost is not measured; give --daemon its name or number", names[0]))
	}
	slices.Sort(pids)
	return slices.Compact(pids)
}

func findBackingDevices(setup Setup) []string {
	if setup.Plan.Backing != "" {
		return usage.LowestDevices(setup.Plan.Backing)
	}
	var paths []string
	for _, member := range setup.Target.Members {
		if len(member.System.Backing) > 0 {
			paths = append(paths, member.System.Backing...)
		} else {
			paths = append(paths, member.Place.Path, member.Place.Mount.Source)
		}
	}
	return usage.LowestDevices(paths...)
}

func (m *costMeter) useMeters() []*useMeter { return []*useMeter{&m.daemon, &m.machine, &m.benchmark} }

func (m *costMeter) sample() {
	m.sampledAt = time.Now()
	for _, meter := range m.useMeters() {
		meter.last = meter.read()
		if meter.last != nil {
			meter.peakMemory = max(meter.peakMemory, meter.last.MemoryBytes)
		}
	}
}

// readTraffic falls back on the daemon's own I/O where the devices are unknown.
func (m *costMeter) readTraffic() *usage.Traffic {
	return cmp.Or(usage.DeviceTraffic(m.devices), usage.ProcessTraffic(m.daemonPIDs))
}

// notePeaks samples the memory once a second, until the meter is stopped.
func (m *costMeter) notePeaks() {
	if !m.isStopped && time.Since(m.sampledAt) > time.Second {
		m.sample()
	}
}

// stop follows the phase's flush.
func (m *costMeter) stop() {
	m.sample()
	m.lastTraffic = m.readTraffic()
	m.isStopped = true
}

// describe returns the cost up to the stop, or nil if nothing was measured.
func (m *costMeter) describe() *report.Cost {
	var cost report.Cost
	if elapsed := m.sampledAt.Sub(m.startedAt); elapsed >= shortestCosted {
		cost.Daemon = m.daemon.describe(elapsed)
		cost.Machine = m.machine.describe(elapsed)
		cost.Benchmark = m.benchmark.describe(elapsed)
	}
	first := m.firstTraffic
	last := m.lastTraffic
	// Counters fall when a device or a daemon is replaced.
	if first != nil && last != nil && last.Read >= first.Read && last.Written >= first.Written {
		cost.Backing = &report.Traffic{ReadBytes: last.Read - first.Read, WrittenBytes: last.Written - first.Written}
	}
	if cost == (report.Cost{}) {
		return nil
	}
	return &cost
}

func (u *useMeter) describe(elapsed time.Duration) *report.Use {
	if u.first == nil || u.last == nil {
		return nil
	}
	cpuSeconds := max(0, u.last.CPUSeconds-u.first.CPUSeconds)
	kernelSeconds := min(cpuSeconds, max(0, u.last.KernelSeconds-u.first.KernelSeconds))
	pctPerSecond := 100 / elapsed.Seconds()
	return &report.Use{CPUPct: pctPerSecond * cpuSeconds, KernelPct: pctPerSecond * kernelSeconds, MemoryBytes: u.peakMemory}
}

// addLaterWrites adds to a phase's cost what has reached the devices since its flush, or since
// the last call. It returns those bytes, or nil if they are not known, as after a cool-down.
func (m *costMeter) addLaterWrites(phase *report.Phase) *uint64 {
	if phase.Settings.CooldownSeconds > 0 || phase.Cost == nil || phase.Cost.Backing == nil {
		return nil
	}
	before := m.lastTraffic
	m.lastTraffic = m.readTraffic()
	if before == nil || m.lastTraffic == nil || m.lastTraffic.Written < before.Written {
		return nil
	}
	written := m.lastTraffic.Written - before.Written
	phase.Cost.Backing.WrittenBytes += written
	return &written
}
