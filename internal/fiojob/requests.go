package fiojob

import "strings"

// engine is one of ours.
type engine string

const (
	psync   engine = "psync"
	libaio  engine = "libaio"
	ioUring engine = "io_uring"
	null    engine = "null"
)

func (j *job) readEngine() {
	ours := choose(&j.reader, "ioengine", "psync", map[string]engine{
		"psync": psync, "sync": psync, "vsync": psync, "pvsync": psync, "pvsync2": psync,
		"libaio": libaio, "aio": libaio, "io_uring": ioUring, "null": null,
	})
	if ours == psync && j.has("ioengine") && !strings.EqualFold(j.text("ioengine"), string(psync)) {
		j.note("ioengine", "the run uses psync, which calls pread and pwrite")
	}
	j.engine = ours
	j.setRunWide("engine", quote(string(ours)), "ioengine")
}

// readRequests translates how requests are issued, and what follows when one fails.
func (j *job) readRequests() {
	// fio accepts a depth for a synchronous engine, and never reaches it.
	if j.engine != psync {
		if depth := j.count("iodepth", maxNumber); depth > 1 {
			j.set("iodepth", formatCount(depth), "iodepth")
		}
	}
	j.readDirect()
	if j.does(write) {
		j.readFlushes()
	}
	j.setRunWide("offset", formatSize(j.layout.offset), "offset")
	onError := choose(&j.reader, "continue_on_error", "none", map[string]string{
		"none": "stop", "0": "stop", "all": "continue", "1": "continue", "io": "continue",
	})
	j.setRunWide("on-error", onError, "continue_on_error")
}

func (j *job) readDirect() {
	from := j.later("direct", "buffered")
	if from == "buffered" {
		j.isDirect = !j.isOn(from, true)
	} else {
		j.isDirect = j.isOn(from, false)
	}
	if j.isDirect {
		j.setRunWide("direct", "on", from)
	} else {
		j.setRunWide("direct", "off", from)
	}
}

func (j *job) readFlushes() {
	mode := choose(&j.reader, "sync", "none", map[string]string{"none": "", "0": "", "sync": "sync", "1": "sync", "dsync": "dsync"})
	if mode != "" {
		j.set("sync", mode, "sync")
	}
	fsync := j.number("fsync", 0)
	fdatasync := j.number("fdatasync", 0)
	switch {
	case fsync > 0 && fdatasync > 0:
		j.refuse("fdatasync", "a job cannot call fsync too; give only one of them")
	case fsync > 0:
		j.set("fsync", formatCount(fsync), "fsync")
	case fdatasync > 0:
		j.set("fdatasync", formatCount(fdatasync), "fdatasync")
	}
}

// evicts says whether the job needs its files dropped from the page cache, as fio does by default.
func (j *job) evicts() bool {
	return j.engine != null && !j.isDirect && j.does(read) && j.isOn("invalidate", true)
}

func (j *job) verifies() bool {
	if j.engine == null || !j.has("verify") {
		return false
	}
	method := strings.ToLower(j.text("verify"))
	return method != "0" && method != "null" && j.isOn("do_verify", true)
}
