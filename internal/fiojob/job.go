package fiojob

import (
	"cmp"
	"slices"
	"strings"
	"time"
)

// maxClones is fio's own limit on the jobs of a file, with those that numjobs adds.
const maxClones = 4096

// kind is a kind of operation, in the order of fio's lists.
type kind int

const (
	read kind = iota
	write
	trim

	numKinds = 3
)

// job is a section that is being translated. It becomes a phase, or a stream of one.
type job struct {
	reader
	run *run

	// title is the job's name in the result.
	title string
	// clones is numjobs.
	clones   int64
	engine   engine
	isDirect bool
	kinds    []kind
	isRandom bool
	// hasRepeats means that random offsets are drawn with replacement.
	hasRepeats bool
	sizes      blockSizes
	layout     layout
	// amount is the bytes of all clones together, or 0 if only a time or a trace ends the job.
	amount int64
	// amountKey is the key that decided the amount. It is "" if the job has none.
	amountKey key
	isPaced   bool
	runtime   time.Duration

	// workload holds the entries of the phase or stream, except those that depend on other jobs.
	workload []entry
	// runWide holds the entries in which all jobs must agree. Every job has the same keys here.
	runWide []entry
}

func (j *job) does(k kind) bool { return slices.Contains(j.kinds, k) }

func (j *job) isTrace() bool { return j.has("read_iolog") }

// entry returns a line of the YAML that follows from one of the job's keys, or from its default.
func (j *job) entry(ours, value string, from key) entry {
	return entry{key: ours, value: value, origin: j.origin(from), isFromKey: j.has(from), job: j.title}
}

func (j *job) set(ours, value string, from key) {
	j.workload = append(j.workload, j.entry(ours, value, from))
}

func (j *job) setRunWide(ours, value string, from key) {
	j.runWide = append(j.runWide, j.entry(ours, value, from))
}

// note tells the user about a key. Jobs that inherit the key share one note.
func (j *job) note(k key, text string) { j.run.note(j.origin(k) + ": " + text) }

// read takes the steps in order, and stops at the first fault, as later steps build on earlier ones.
func (j *job) read(known catalog) error {
	j.title = j.run.uniqueTitle(cmp.Or(j.text("name"), j.name))
	j.set("name", quote(j.title), "name")
	j.clones = j.count("numjobs", maxClones)
	// Another engine comes with keys of its own, so it is the better reason for a refusal.
	j.readEngine()
	if err := cmp.Or(j.err, known.check(j.section)); err != nil {
		return err
	}
	steps := []func(){j.readDirection, j.readBlockSizes, j.readFiles, j.readSpan, j.readEnd, j.readRate}
	if j.isTrace() {
		steps = []func(){j.readTrace, j.readFiles, j.refuseTraceOnDevice}
	}
	for _, step := range append(steps, j.readRequests, j.readContent) {
		step()
		if j.err != nil {
			return j.err
		}
	}
	return nil
}

// refuseTraceOnDevice keeps a job from writing where fio would not, unless the user has chosen the target.
func (j *job) refuseTraceOnDevice() {
	if j.layout.isOnDevice && len(j.run.overrides.Targets) == 0 {
		j.refuse("read_iolog", "we pack a trace into the start of a device, while fio writes at the log's own offsets; if that is safe, give the device as the run's target, with any --offset")
	}
}

func (j *job) readDirection() {
	type direction struct {
		rw       string
		kinds    []kind
		isRandom bool
	}
	if strings.Contains(j.text("rw"), ":") {
		j.refuse("rw", "a stride or a run length after the colon is not supported; remove it")
	}
	d := choose(&j.reader, "rw", "read", map[string]direction{
		"read":      {"read", []kind{read}, false},
		"write":     {"write", []kind{write}, false},
		"trim":      {"discard", []kind{trim}, false},
		"rw":        {"mixed", []kind{read, write}, false},
		"readwrite": {"mixed", []kind{read, write}, false},
		"randread":  {"read", []kind{read}, true},
		"randwrite": {"write", []kind{write}, true},
		"randtrim":  {"discard", []kind{trim}, true},
		"randrw":    {"mixed", []kind{read, write}, true},
	})
	j.kinds = d.kinds
	if len(d.kinds) > 1 {
		// A mix of one kind is that kind, and the sizes and rates of the other do not matter.
		switch percent, _ := j.readShare(); percent {
		case 0:
			d.rw = "write"
			j.kinds = []kind{write}
		case 100:
			d.rw = "read"
			j.kinds = []kind{read}
		}
	}
	j.set("rw", d.rw, "rw")
	j.isRandom = d.isRandom && j.isWhollyRandom()
	j.readAccess()
}

// readShare returns the percentage of reads in a mix, and the key that gave it.
func (j *job) readShare() (percent int64, from key) {
	from = j.later("rwmixread", "rwmixwrite")
	percent = j.percent(from, 50)
	if from == "rwmixwrite" {
		percent = 100 - percent
	}
	return percent, from
}

func (j *job) isWhollyRandom() bool {
	percent := j.percentIn("percentage_random", cmp.Or(j.commonPart("percentage_random"), "100"))
	if percent != 0 && percent != 100 {
		j.refuse("percentage_random", "a job is either random or sequential here; give 0 or 100, or use two jobs with flow")
	}
	return percent == 100
}

func (j *job) readAccess() {
	if !j.isRandom {
		j.set("access", "sequential", "rw")
		return
	}
	// An LFSR visits each block once, even without the random map.
	mayRepeat := choose(&j.reader, "random_generator", "tausworthe", map[string]bool{"tausworthe": true, "tausworthe64": true, "lfsr": false})
	j.hasRepeats = mayRepeat && j.isOn("norandommap", false)
	if j.hasRepeats {
		j.set("access", "uniform", "norandommap")
	} else {
		j.set("access", "shuffled", "rw")
	}
}

// commonPart returns the part of a "READ,WRITE,TRIM" value that holds for all the job's kinds.
func (j *job) commonPart(k key) string {
	part := j.partFor(k, j.kinds[0])
	for _, other := range j.kinds[1:] {
		if !strings.EqualFold(j.partFor(k, other), part) {
			j.refuse(k, "reads and writes cannot differ in this; give one value, or use a job for each")
		}
	}
	return part
}

func (j *job) readTrace() {
	// What a trace holds is not known here.
	j.kinds = []kind{read, write}
	paths := j.list("read_iolog")
	if len(paths) != 1 || j.clones > 1 {
		j.refuse("read_iolog", "one process replays one trace; give one file, and no numjobs")
		return
	}
	j.set("trace", quote(paths[0]), "read_iolog")
	if j.isOn("replay_no_stall", false) {
		j.set("speed", "max", "replay_no_stall")
	} else if j.has("replay_time_scale") {
		j.set("speed", formatFigure(float64(j.count("replay_time_scale", 1e9))/100), "replay_time_scale")
	}
	if j.count("loops", maxNumber) > 1 {
		j.refuse("loops", "a trace is replayed once; remove the key, and give --repeat")
	}
	if j.isOn("time_based", false) {
		j.refuse("time_based", "a trace is replayed once; remove the key")
	}
	j.runtime = j.duration("runtime")
}
