package fiojob

import "slices"

// phase holds the jobs between two stonewalls, which run at the same time.
type phase struct {
	jobs []*job
	// shared holds the entries that only a phase can have, and not its streams.
	shared []entry
}

func (p *phase) arrange() {
	first := p.jobs[0]
	warmup := first.duration("ramp_time")
	if warmup > 0 {
		p.shared = append(p.shared, first.entry("warmup", warmup.String(), "ramp_time"))
	}
	if index := slices.IndexFunc(p.jobs, (*job).evicts); index >= 0 {
		p.shared = append(p.shared, p.jobs[index].entry("evict", "true", "invalidate"))
	}
	if len(p.jobs) == 1 {
		return
	}
	if len(p.jobs) > maxStreams {
		p.jobs[maxStreams].refuse("stonewall", "over %d jobs would run at the same time; add a stonewall, or use numjobs", maxStreams)
	}
	for _, j := range p.jobs {
		if j.isTrace() {
			j.refuse("read_iolog", "a trace is replayed alone; put a stonewall before and after its job")
		}
	}
	p.requireSameTime("ramp_time", "jobs that run at the same time share one warm-up; set it once in [global]")
	p.requireSameTime("startdelay", "jobs start together, or after a stonewall; remove the key")
	p.checkExitAll()
	p.weigh()
}

// requireSameTime refuses jobs that differ in a key.
func (p *phase) requireSameTime(k key, why string) {
	first := p.jobs[0]
	for _, j := range p.jobs[1:] {
		if j.duration(k) == first.duration(k) {
			continue
		}
		if j.has(k) {
			j.refuse(k, "%s", why)
		} else {
			first.refuse(k, "%s", why)
		}
	}
}

// checkExitAll accepts exitall only where the jobs end together anyway.
func (p *phase) checkExitAll() {
	mayEndApart := slices.ContainsFunc(p.jobs, func(j *job) bool { return j.amountKey != "" || j.runtime != p.jobs[0].runtime })
	for _, j := range p.jobs {
		if mayEndApart && j.isOn("exitall", false) {
			j.refuse("exitall", "one job cannot end the others; give all the same runtime, with time_based")
		}
	}
}

// weigh translates flow, which counts for each clone.
func (p *phase) weigh() {
	var first *job
	for _, j := range p.jobs {
		flow := j.number("flow", 0)
		if flow == 0 {
			continue
		}
		if first == nil {
			first = j
		}
		if j.number("flow_id", 0) != first.number("flow_id", 0) {
			j.refuse("flow", "the jobs of a phase share one flow; give them the same flow_id")
		}
		if j.isPaced {
			j.refuse("flow", "the job's rate sets its pace already; remove one of the two")
		}
		j.set("weight", formatCount(product(flow, j.clones)), "flow")
	}
}
