package fiojob

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"

	"dedisbench/internal/textfile"
)

// layout says where a job works. Each file that fio would use becomes a process with a file or a
// region of its own, and the clones that would share a file become the workers of that process.
type layout struct {
	// files are fio's paths, one for each process. They are never opened.
	files []string
	// from is the key that says where they are.
	from key
	// targets are the distinct directories or devices.
	targets    []string
	isOnDevice bool
	// filesPerClone is the number of files that a clone's size is divided among.
	filesPerClone int64
	// existingSize is that of the first file or device, or 0.
	existingSize int64

	// offset is where the job starts on a device.
	offset int64
	// span is the bytes that each process uses, or 0 for the whole of a device of unknown size.
	span int64
	// pass is the bytes of one clone in one loop.
	pass int64
	// isConfined means that the run must stay within the first span bytes of the device, after the offset.
	isConfined bool
}

func (l *layout) procs() int64 { return int64(len(l.files)) }

func (j *job) workers() int64 { return j.clones / j.layout.procs() }

func (j *job) readFiles() {
	l := &j.layout
	j.takeDeviceFromName()
	l.from = j.placeKey()
	l.files = j.pathsOfClones()
	if j.err != nil {
		return
	}
	if j.clones%l.procs() != 0 {
		j.refuse(l.from, "a worker uses one file, and %d jobs cannot be divided among %d; make numjobs a multiple of that", j.clones, l.procs())
		return
	}
	if j.workers() > 1 {
		j.set("workers", formatCount(j.workers()), "numjobs")
	}
	if len(j.run.overrides.Targets) > 0 {
		j.useGivenTargets()
	} else {
		j.findTargets()
	}
}

// takeDeviceFromName follows fio, for which a section such as [/dev/sdb] needs no filename.
func (j *job) takeDeviceFromName() {
	if j.has("filename") || j.isTrace() || j.run.host.examineTarget(j.name).Kind != Device {
		return
	}
	j.settings["filename"] = &setting{typed: "filename", value: strings.ReplaceAll(j.name, ":", `\:`), place: j.place}
}

// placeKey returns the key that has most to say about where the job's files are.
func (j *job) placeKey() key {
	switch {
	case j.isTrace() && j.has("replay_redirect"):
		return "replay_redirect"
	case j.has("filename"):
		return "filename"
	case j.has("filename_format") && !j.has("directory"):
		return "filename_format"
	}
	return "directory"
}

// namesFiles says whether the job lists its files, so that fio makes up no names.
func (l *layout) namesFiles() bool { return l.from == "filename" || l.from == "replay_redirect" }

// pathsOfClones returns the distinct paths that fio would open. It deals the directories to the
// clones in turn, and puts one before every name, even an absolute one.
func (j *job) pathsOfClones() []string {
	directories := []string{""}
	if j.has("directory") && len(j.run.overrides.Targets) == 0 {
		directories = j.list("directory")
	}
	if len(directories) == 0 {
		j.refuse("directory", "there is no path; give one, or remove the key")
		return nil
	}
	names := j.fileNames()
	var paths []string
	isSeen := map[string]bool{}
	for clone := range j.clones {
		for _, name := range names {
			if !j.layout.namesFiles() {
				name = strings.ReplaceAll(name, "$jobnum", formatCount(clone))
			}
			// A bench.yaml expands the tilde, so the path that is examined here must be expanded too.
			path := textfile.ExpandHome(joinAsTyped(directories[clone%int64(len(directories))], name))
			if !isSeen[path] {
				paths = append(paths, path)
			}
			isSeen[path] = true
		}
	}
	return paths
}

// joinAsTyped does not clean the path, as "link/.." is not the directory that holds the link.
func joinAsTyped(directory, name string) string {
	if directory == "" {
		return name
	}
	return strings.TrimSuffix(directory, "/") + "/" + name
}

// fileNames returns the names of one clone's files, in which only $jobnum remains to be replaced.
func (j *job) fileNames() []string {
	l := &j.layout
	l.filesPerClone = 1
	if l.namesFiles() {
		given := j.settings[l.from]
		if len(j.run.overrides.Targets) > 0 && given.unsetVariable != "" {
			// The place of the file is overridden, so its name serves only to tell it from others.
			return []string{given.unsetVariable + given.value}
		}
		names := j.list(l.from)
		if len(names) == 0 || slices.Contains(names, "-") {
			j.refuse(l.from, "that is no file; give a path")
		}
		l.filesPerClone = int64(len(names))
		return names
	}
	format := cmp.Or(j.text("filename_format"), "$jobname.$jobnum.$filenum")
	l.filesPerClone = j.count("nrfiles", maxNumber)
	if l.filesPerClone > 1 && strings.Contains(format, "$filenum") {
		j.refuse("nrfiles", "each job has one file here; remove the key, or raise numjobs for more files")
	}
	return []string{strings.NewReplacer("$jobname", j.name, "$filenum", "0").Replace(format)}
}

func (j *job) useGivenTargets() {
	l := &j.layout
	l.targets = j.run.overrides.Targets
	j.markUsed("directory")
	j.markUsed(l.from)
	node := j.run.host.examineTarget(l.targets[0])
	l.isOnDevice = node.Kind == Device
	l.existingSize = node.Size
	if node.Kind == Directory && !l.namesFiles() {
		l.existingSize = j.run.host.Examine(joinAsTyped(l.targets[0], l.files[0])).Size
	}
}

// findTargets lets a regular file or a new name stand only for its directory.
func (j *job) findTargets() {
	l := &j.layout
	filesIn := map[string]int64{}
	for i, path := range l.files {
		node := j.run.host.examineTarget(path)
		if i == 0 {
			l.isOnDevice = node.Kind == Device
			l.existingSize = node.Size
		}
		if l.isOnDevice != (node.Kind == Device) {
			j.refuse(l.from, "a run uses either files or devices; give only one kind")
		}
		target := path
		if node.Kind == Missing || node.Kind == RegularFile {
			target = j.directoryFor(path)
		}
		if filesIn[target] == 0 {
			l.targets = append(l.targets, target)
		}
		filesIn[target]++
	}
	for _, count := range filesIn {
		if count != filesIn[l.targets[0]] {
			j.refuse(l.from, "the %d directories would not get equally many files; make numjobs a multiple of that", len(l.targets))
		}
	}
	if l.namesFiles() && !l.isOnDevice {
		j.note(l.from, "that file is left alone; the run makes its own files in the same directory")
	}
}

// directoryFor refuses a name below a device, as the run would take that device for its target.
func (j *job) directoryFor(path string) string {
	directory, _ := filepath.Split(path)
	if directory == "" {
		return "."
	}
	directory = cmp.Or(strings.TrimRight(directory, "/"), "/")
	if kind := j.run.host.Examine(directory).Kind; kind == Device || kind == RegularFile {
		j.refuse(j.layout.from, "%.200q is not a directory; give one, or name a device in filename", directory)
	}
	return directory
}
