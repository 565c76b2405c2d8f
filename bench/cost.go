package bench

import (
	"cmp"
	"fmt"
	"os"
	"time"

	"dedisbench/internal/usage"
	"dedisbench/report"
)

// shortestCosted is the least time in which the kernel's ticks say anything.
const shortestCosted = 200 * time.Millisecond

// costMeter follows what one phase costs.
type costMeter struct {
	daemon, own []int
	devices     []string
	first, last costSample
	// peaks holds the most memory of the daemon, the machine and the benchmark.
	peaks  [3]uint64
	peeked time.Time
}

type costSample struct {
	at      time.Time
	users   [3]*usage.Sample
	traffic *usage.Traffic
}

func (r *run) newCostMeter(pids []int) *costMeter {
	m := &costMeter{own: append(pids, os.Getpid())}
	names := r.system.Daemons
	if r.plan.Daemon != "" {
		names = []string{r.plan.Daemon}
	}
	for _, name := range names {
		m.daemon = append(m.daemon, usage.Find(name)...)
	}
	if len(names) > 0 && len(m.daemon) == 0 {
		r.warn(fmt.Sprintf("no process is called %q, so its cost is not measured; give --daemon its name or number", names[0]))
	}
	switch {
	case r.plan.Backing != "":
		m.devices = usage.LowestDevices(r.plan.Backing)
	case len(r.system.Backing) > 0:
		m.devices = usage.LowestDevices(r.system.Backing...)
	case r.target != nil:
		m.devices = usage.LowestDevices(r.place.Path, r.place.Mount.Source)
	}
	return m
}

func (m *costMeter) sample() costSample {
	s := costSample{at: time.Now(), users: [...]*usage.Sample{usage.Processes(m.daemon), usage.Machine(), usage.Processes(m.own)}}
	s.traffic = m.traffic()
	m.peeked = s.at
	for i, user := range s.users {
		if user != nil {
			m.peaks[i] = max(m.peaks[i], user.MemoryBytes)
		}
	}
	return s
}

func (m *costMeter) traffic() *usage.Traffic {
	return cmp.Or(usage.DeviceTraffic(m.devices), usage.ProcessTraffic(m.daemon))
}

// takeWritten returns what has reached the devices since the last sample, or the last call.
func (m *costMeter) takeWritten() (bytes uint64, isKnown bool) {
	before := m.last.traffic
	now := m.traffic()
	m.last.traffic = now
	if before == nil || now == nil || now.Written < before.Written {
		return 0, false
	}
	return now.Written - before.Written, true
}

func (m *costMeter) peek() {
	if time.Since(m.peeked) > time.Second {
		m.sample()
	}
}

func (m *costMeter) describe() *report.Cost {
	cost := new(report.Cost)
	elapsed := m.last.at.Sub(m.first.at)
	for i, use := range []**report.Use{&cost.Daemon, &cost.Machine, &cost.Benchmark} {
		if first, last := m.first.users[i], m.last.users[i]; first != nil && last != nil && elapsed >= shortestCosted {
			pct := 100 / elapsed.Seconds()
			all := max(0, last.CPUSeconds-first.CPUSeconds)
			*use = &report.Use{CPUPct: pct * all, KernelPct: pct * min(all, max(0, last.KernelSeconds-first.KernelSeconds)), MemoryBytes: m.peaks[i]}
		}
	}
	if first, last := m.first.traffic, m.last.traffic; first != nil && last != nil && last.Read >= first.Read && last.Written >= first.Written {
		cost.Backing = &report.Traffic{ReadBytes: last.Read - first.Read, WrittenBytes: last.Written - first.Written}
	}
	if *cost == (report.Cost{}) {
		return nil
	}
	return cost
}
