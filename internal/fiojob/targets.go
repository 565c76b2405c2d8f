package fiojob

import (
	"fmt"
	"slices"
	"strings"
)

// arrangeTargets gives the run the targets of all jobs. A job must use all of them, or only one.
func (r *run) arrangeTargets() {
	first := r.jobs[0]
	for _, j := range r.jobs {
		if j.layout.isOnDevice != first.layout.isOnDevice {
			j.refuse(j.layout.from, "a run uses either files or devices, and job %.40q uses the other kind; split the file", first.title)
		}
		for _, target := range j.layout.targets {
			if !slices.Contains(r.targets, target) {
				r.targets = append(r.targets, target)
			}
		}
	}
	for _, j := range r.jobs {
		if count := len(j.layout.targets); count > 1 && count < len(r.targets) {
			j.refuse(j.layout.from, "a job uses one of the run's %d targets, or all; split the job, or the file", len(r.targets))
		}
	}
	isDefault := len(r.targets) == 1 && r.targets[0] == "."
	if len(r.overrides.Targets) == 0 && !isDefault {
		r.topLevel = append(r.topLevel, first.targetEntry(r.targets))
	}
}

func (j *job) targetEntry(paths []string) entry {
	var quoted []string
	for _, path := range paths {
		quoted = append(quoted, quote(path))
	}
	value := strings.Join(quoted, ", ")
	if len(paths) > 1 {
		value = "[" + value + "]"
	}
	e := j.entry("target", value, j.layout.from)
	e.paths = paths
	return e
}

// confineToDevices keeps a run within the part of a device that the job file names. fio's jobs
// overlap there, while our regions lie side by side, so each can have only a share of it.
func (r *run) confineToDevices() {
	reach := map[string]int64{}
	for _, j := range r.jobs {
		for _, target := range j.layout.targets {
			if j.layout.isConfined {
				reach[target] = max(reach[target], j.layout.span)
			}
		}
	}
	regions := r.mostProcsOnATarget()
	limit := int64(maxNumber)
	for _, bytes := range reach {
		if bytes > 0 {
			limit = min(limit, bytes/regions)
		}
	}
	const alignment = 1 << 20
	if regions > 1 && limit > alignment {
		limit -= limit % alignment
	}
	for _, j := range r.jobs {
		if j.isTrace() || j.layout.span <= limit {
			continue
		}
		j.layout.span = j.sizes.roundDown(limit)
		if j.layout.span == 0 {
			j.refuse(j.sizeKey(), "that leaves no block for each of %d regions of the device; give a larger size", regions)
		}
		r.note(fmt.Sprintf("to stay within the part of the device that the jobs name, each process gets a region of at most %s", formatSize(limit)))
	}
}

// mostProcsOnATarget places the jobs as a run does: one that is spread starts at the same region of every target.
func (r *run) mostProcsOnATarget() int64 {
	most := int64(1)
	for _, p := range r.phases {
		procs := map[string]int64{}
		for _, j := range p.jobs {
			var first int64
			for _, target := range j.layout.targets {
				first = max(first, procs[target])
			}
			count := int64(len(j.layout.targets))
			end := first + (j.layout.procs()+count-1)/count
			for _, target := range j.layout.targets {
				procs[target] = end
			}
			most = max(most, end)
		}
	}
	return most
}

// noteSharedFiles tells of jobs that would use one file at the same time.
func (r *run) noteSharedFiles() {
	for _, p := range r.phases {
		users := map[string]*job{}
		for _, j := range p.jobs {
			for _, file := range j.layout.files {
				if other := users[file]; other != nil {
					r.note(fmt.Sprintf("in fio, jobs %.40q and %.40q share their data; here, jobs that run at the same time each have their own", other.title, j.title))
					return
				}
				users[file] = j
			}
		}
	}
}

// noteReusedFiles tells of a job that gets other data than in fio. The processes of each phase take
// the files of a target in order, whatever fio calls them.
func (r *run) noteReusedFiles() {
	type slot struct {
		target string
		index  int
	}
	fileIn := map[slot]string{}
	for _, p := range r.phases {
		taken := map[string]int{}
		for _, j := range p.jobs {
			for i, file := range j.layout.files {
				target := j.layout.targets[i%len(j.layout.targets)]
				s := slot{target: target, index: taken[target]}
				taken[target]++
				if earlier, isUsed := fileIn[s]; isUsed && earlier != file {
					r.note(fmt.Sprintf("in fio, job %.40q has other files than the job before it; here, each phase uses the same files again", j.title))
					return
				}
				fileIn[s] = file
			}
		}
	}
}
