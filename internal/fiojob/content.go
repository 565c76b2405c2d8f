package fiojob

import "strconv"

// maxRatio is the most that --compress takes.
const maxRatio = 50

// readContent translates what the buffers hold. For a job that only reads, that is the data of the prefill.
func (j *job) readContent() {
	copies := j.percent("dedupe_percentage", 0)
	saved := j.percent("buffer_compress_percentage", 0)
	isShaped := copies > 0 || (saved > 0 && saved < 100)
	switch {
	case !isShaped && j.has("buffer_pattern"):
		j.set("dup-pct", "100", "buffer_pattern")
		j.set("compress", formatCount(maxRatio), "buffer_pattern")
		j.markUsed("buffer_pattern")
		j.note("buffer_pattern", "in place of the pattern, all blocks are alike and compress 50 times, unless a flag chooses the content")
	case saved == 100:
		j.setZeros("buffer_compress_percentage")
	case !isShaped && j.isOn("zero_buffers", false):
		j.setZeros("zero_buffers")
	case !isShaped && j.writesOneBuffer():
		j.set("dup-pct", "100", "scramble_buffers")
	default:
		j.set("dup-pct", formatCount(copies), "dedupe_percentage")
		if saved > 0 {
			j.set("compress", formatFigure(min(maxRatio, 100/float64(100-saved))), "buffer_compress_percentage")
		}
	}
}

// setZeros also turns off our default distribution, in case a flag lowers the share of zeros.
func (j *job) setZeros(from key) {
	j.set("dup-pct", "0", from)
	j.set("zero-pct", "100", from)
}

// writesOneBuffer says whether fio would write the same bytes again and again.
func (j *job) writesOneBuffer() bool {
	// Each of these keys makes fio fill its buffer for every write.
	if j.has("dedupe_percentage") || j.verifies() || !j.does(write) {
		return false
	}
	return !j.isOn("scramble_buffers", true) && !j.isOn("refill_buffers", false)
}

// seed returns randseed, which may use all 64 bits.
func (j *job) seed() string {
	if _, err := strconv.ParseUint(j.text("randseed"), 10, 64); err == nil {
		return j.text("randseed")
	}
	return formatCount(j.number("randseed", 0))
}
