package fiojob

import (
	"math"
	"strings"
)

// defaultSpan is for a job that relies on files that an earlier run of fio left, if they are not there.
const defaultSpan = 256 << 20

// sizeKey returns the key that decides how large the job's files are.
func (j *job) sizeKey() key {
	if j.has("filesize") {
		return "filesize"
	}
	return "size"
}

// readSpan settles how much of each file or device the job uses, and how much a clone does in one pass.
func (j *job) readSpan() {
	l := &j.layout
	offset := j.readOffset()
	if given := j.run.overrides.FileSize; given > 0 {
		j.markUsed("size")
		j.markUsed("filesize")
		l.span = given
		l.pass = product(j.sizes.roundDown(given), l.filesPerClone)
		if j.workers() > 1 && j.has("offset_increment") && j.text("offset_increment") != "0" {
			l.pass = j.sizes.roundDown(l.pass / j.workers())
		}
		return
	}
	size := j.sizeOrShare("size", product(l.existingSize, l.filesPerClone))
	perFile := j.bytesPerFile(size, offset)
	l.span = j.sizes.roundDown(perFile)
	if l.span == 0 && (perFile != 0 || size != 0) {
		j.refuse(j.sizeKey(), "a file would not hold one block of %s; give a larger size", formatSize(j.sizes.least()))
	}
	l.pass = product(l.span, l.filesPerClone)
	if size > 0 {
		l.pass = min(l.pass, j.sizes.roundDown(size))
	}
	// Clones with files of their own reach a device only through the command line. They lie side by side there.
	l.isConfined = l.isOnDevice && (l.from != "directory" || size == 0)
	j.readIncrement(perFile)
}

// readOffset returns where the job starts. The place of a file's bytes on the medium is up to the
// file system, so only a device has an offset in the run.
func (j *job) readOffset() int64 {
	l := &j.layout
	if !l.isOnDevice && j.has("size") && !j.has("filesize") {
		return 0
	}
	offset := j.sizeOrShare("offset", l.existingSize)
	if strings.HasSuffix(j.text("offset"), "%") {
		offset = j.sizes.roundDown(offset + j.sizes.least() - 1)
	}
	if l.isOnDevice {
		l.offset = offset
	}
	return offset
}

func (j *job) bytesPerFile(size, offset int64) int64 {
	l := &j.layout
	whole := l.existingSize
	switch {
	case j.has("filesize"):
		whole = j.readFileSize()
		if l.isOnDevice && size > 0 {
			whole = min(whole, offset+size)
		}
	case size > 0 && l.isOnDevice && whole > offset:
		return min(size/l.filesPerClone, whole-offset)
	case size > 0:
		return size / l.filesPerClone
	case l.isOnDevice && whole == 0:
		return 0
	case !l.isOnDevice && j.run.spanOfFile[l.files[0]] > 0:
		whole = j.run.spanOfFile[l.files[0]]
	case whole == 0:
		whole = defaultSpan
		j.note("size", "there is no size, and no file to take it from; each file gets "+formatSize(whole)+", unless you give --file-size")
	}
	if offset >= whole {
		j.refuse("offset", "nothing is left of %s; give a lower offset, or a size", formatSize(whole))
		return 0
	}
	return whole - offset
}

func (j *job) readFileSize() int64 {
	text := j.text("filesize")
	low, high, isRange := strings.Cut(strings.ReplaceAll(text, ":", "-"), "-")
	if !isRange || strings.HasPrefix(text, "(") {
		return j.number("filesize", 0)
	}
	size := j.numberIn("filesize", low)
	if size != j.numberIn("filesize", high) {
		j.refuse("filesize", "the files of a job have one size here; give one in place of the range")
	}
	return size
}

// readIncrement accepts clones that lie side by side in a shared file, as the stripes of workers do.
func (j *job) readIncrement(perFile int64) {
	l := &j.layout
	if j.workers() == 1 {
		return
	}
	switch j.sizeOrShare("offset_increment", l.existingSize) {
	case 0:
	case perFile:
		l.span = product(l.span, j.workers())
	default:
		j.refuse("offset_increment", "the jobs lie side by side here; make it equal to size")
	}
}

// readEnd settles when the job ends: after its amount, after its runtime, or at whichever comes first.
func (j *job) readEnd() {
	j.runtime = j.duration("runtime")
	if j.runtime > 0 && j.isOn("time_based", false) {
		return
	}
	from, perClone := j.bytesPerClone()
	j.amountKey = from
	j.amount = product(perClone, j.clones)
	isOnePass := from == j.sizeKey() && j.runtime == 0 && j.workers() == 1
	if j.layout.pass == 0 && !isOnePass && (perClone == 0 || from == "number_ios") {
		j.refuse(j.layout.from, "the size of %.200s is unknown; check that it is a block device, or give size", j.layout.targets[0])
	}
	if j.layout.pass > 0 && perClone < j.sizes.least() {
		j.refuse(from, "that is less than one block; give at least %s", formatSize(j.sizes.least()))
	}
	if j.amount > maxNumber || j.layout.span > maxNumber {
		j.refuse(from, "the job comes to over 1024p; give less, or use runtime with time_based")
	}
}

// bytesPerClone also returns the key that had the last word.
func (j *job) bytesPerClone() (from key, bytes int64) {
	from = j.sizeKey()
	pass := j.layout.pass
	loops := max(1, j.number("loops", 1))
	if loops > 1 {
		from = "loops"
	}
	bytes = product(pass, loops)
	if limit := j.sizes.roundDown(j.sizeOrShare("io_size", pass)); j.has("io_size") && j.text("io_size") != "0" {
		from = "io_size"
		// A loop of fio ends with the file, except for writes that keep no map. It then goes on until io_size is done.
		perLoop := min(limit, pass)
		if j.hasRepeats && j.does(write) {
			perLoop = limit
		}
		bytes = max(limit, product(perLoop, loops))
	}
	// number_ios can only end a job sooner.
	operations := product(j.number("number_ios", 0), loops)
	if limit := math.Round(float64(operations) * j.sizes.mean()); operations > 0 && limit < float64(bytes) {
		return "number_ios", j.sizes.roundDown(int64(limit))
	}
	return from, bytes
}
