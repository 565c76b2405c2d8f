package fiojob

import (
	"cmp"
	"fmt"
	"slices"
)

// maxStreams is the most jobs that can run at the same time, apart from their clones.
const maxStreams = 32

// run is a job file that is being translated.
type run struct {
	host      Host
	overrides Overrides

	jobs   []*job
	phases []*phase
	// spanOfFile holds the sizes that the jobs so far have given to fio's files.
	spanOfFile map[string]int64
	// topLevel holds the entries of the whole run.
	topLevel []entry
	// targets are those of all jobs.
	targets []string
	notes   []string
}

func (r *run) note(text string) {
	if !slices.Contains(r.notes, text) {
		r.notes = append(r.notes, text)
	}
}

// uniqueTitle numbers the jobs that share a name, so that the result tells them apart.
func (r *run) uniqueTitle(name string) string {
	isTaken := map[string]bool{}
	for _, j := range r.jobs {
		isTaken[j.title] = true
	}
	title := name
	for number := 2; isTaken[title]; number++ {
		title = fmt.Sprintf("%s %d", name, number)
	}
	return title
}

func (r *run) readJobs(sections []*section) error {
	known := newCatalog()
	r.spanOfFile = map[string]int64{}
	var clones int64
	for _, s := range sections {
		j := &job{reader: reader{section: s}, run: r}
		if err := j.read(known); err != nil {
			return err
		}
		clones += j.clones
		if clones > maxClones {
			return fmt.Errorf("%s: there are over %d jobs in all; give fewer", j.origin("numjobs"), maxClones)
		}
		for _, file := range j.layout.files {
			r.spanOfFile[file] = max(r.spanOfFile[file], j.layout.span)
		}
		if j.isOn("stonewall", false) || len(r.phases) == 0 {
			r.phases = append(r.phases, new(phase))
		}
		last := r.phases[len(r.phases)-1]
		last.jobs = append(last.jobs, j)
		r.jobs = append(r.jobs, j)
	}
	return nil
}

// arrange settles all that depends on more than one job.
func (r *run) arrange() error {
	r.arrangeTargets()
	r.agreeRunWide()
	r.choosePrefill()
	r.chooseSeed()
	r.chooseVerify()
	for _, p := range r.phases {
		p.arrange()
	}
	r.confineToDevices()
	r.noteSharedFiles()
	r.noteReusedFiles()
	for _, j := range r.jobs {
		if j.err != nil {
			return j.err
		}
	}
	return nil
}

// agreeRunWide refuses jobs that differ in a setting of which a run has only one.
func (r *run) agreeRunWide() {
	first := r.jobs[0]
	for i, wanted := range first.runWide {
		for _, j := range r.jobs[1:] {
			given := j.runWide[i]
			if given.value == wanted.value {
				continue
			}
			blamed := given
			if !given.isFromKey {
				blamed = wanted
			}
			j.err = cmp.Or(j.err, fmt.Errorf("%s: jobs %.40q and %.40q differ in this, and it holds for a whole run; set it once in [global], or split the file",
				blamed.origin, first.title, j.title))
		}
		isOurDefault := wanted.value == "0" || wanted.value == "stop"
		if !isOurDefault {
			r.topLevel = append(r.topLevel, wanted)
		}
	}
}

// choosePrefill lays out what fio would. That is never a device, so a job that only reads one cannot change it.
func (r *run) choosePrefill() {
	for _, j := range r.jobs {
		if j.layout.isOnDevice {
			r.topLevel = append(r.topLevel, j.entry("prefill", "none", j.layout.from))
			return
		}
		if j.does(write) && j.isOn("overwrite", false) {
			r.topLevel = append(r.topLevel, j.entry("prefill", "blocks", "overwrite"))
			return
		}
	}
}

func (r *run) chooseSeed() {
	index := slices.IndexFunc(r.jobs, func(j *job) bool { return j.has("randseed") })
	if index < 0 {
		return
	}
	first := r.jobs[index]
	seed := first.seed()
	r.topLevel = append(r.topLevel, first.entry("seed", seed, "randseed"))
	for _, j := range r.jobs[index+1:] {
		if j.has("randseed") && j.seed() != seed {
			j.note("randseed", "a run has one seed, so it takes the first")
		}
	}
}

func (r *run) chooseVerify() {
	index := slices.IndexFunc(r.jobs, (*job).verifies)
	if index < 0 {
		return
	}
	j := r.jobs[index]
	r.topLevel = append(r.topLevel, j.entry("verify", "true", "verify"))
	j.note("verify", "the run checks every read of every job, and all the data at the end; that last check is not among the figures")
}
