package trace

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"
)

// fioShortestWait is the shortest wait that counts, by fio's manual.
const fioShortestWait = 100 * time.Microsecond

// fioDecoder reads the I/O logs of fio, in versions 2 and 3.
type fioDecoder struct {
	in      *input
	devices devices
	// isStamped is for version 3, whose lines begin with their time.
	isStamped bool
	hasTimes  bool
	// now is the time of the last line. fio appends to an existing log, and each log in a file
	// counts from 0, so base is the time at which the one before ended.
	now, base time.Duration
	logs      int

	appended     tally
	waits        tally
	ignoredWaits tally
}

// fioLine holds the words of a line. Some lines have no offset and length.
type fioLine struct {
	stamp, file, action, offset, length []byte
}

func newFioDecoder(in *input) decoder { return &fioDecoder{in: in} }

func (d *fioDecoder) next(request *Request) error {
	for {
		text, err := d.in.next()
		if err != nil {
			return err
		}
		isRequest, err := d.parse(text, request)
		if err != nil {
			return d.in.broken(err)
		}
		if isRequest {
			return nil
		}
	}
}

// split takes the words from both ends, because fio writes a file's name with its spaces.
func (d *fioDecoder) split(text []byte) (line fioLine) {
	if d.isStamped {
		line.stamp, text = cutFirst(text)
	}
	line.action, text = cutLast(text)
	if len(line.action) > 0 && isDigit(line.action[len(line.action)-1]) {
		line.length = line.action
		line.offset, text = cutLast(text)
		line.action, text = cutLast(text)
	}
	line.file = bytes.TrimSpace(text)
	return line
}

func (d *fioDecoder) parse(text []byte, request *Request) (isRequest bool, err error) {
	line := d.split(text)
	if string(line.action) == "iolog" {
		return false, d.beginLog(text)
	}
	if len(line.file) == 0 {
		return false, errors.New("the line lacks one of the file, the action, the offset and the length")
	}
	var v values
	if d.isStamped {
		d.advance(&v, d.base, v.scaled("time", line.stamp, int64(time.Microsecond)))
	}
	*request = Request{Time: d.now}
	switch string(line.action) {
	case "read":
		request.Kind = Read
	case "write":
		request.Kind = Write
	case "trim":
		request.Kind = Discard
	case "sync", "datasync", "sync_file_range", "syncfs":
		request.Kind = Flush
	case "wait":
		d.wait(&v, line.offset)
		return false, v.err
	case "add", "open", "close":
		return false, v.err
	default:
		return false, fmt.Errorf("%.60q does not end in a known action, or in one with its offset and length", text)
	}
	if request.Kind != Flush {
		request.Offset = v.number("offset", line.offset)
		request.Length = v.number("length", line.length)
		v.checkRange(request.Kind, request.Offset, request.Length)
	}
	if v.err != nil {
		return false, v.err
	}
	if request.Kind != Flush && request.Length == 0 {
		d.in.emptyRecords.add(d.in.number)
		return false, nil
	}
	request.Device, err = d.devices.byName(line.file)
	return true, err
}

func (d *fioDecoder) beginLog(header []byte) error {
	switch string(bytes.Join(bytes.Fields(header), []byte(" "))) {
	case "fio version 2 iolog":
		d.isStamped = false
	case "fio version 3 iolog":
		d.isStamped = true
		d.hasTimes = true
	default:
		return remedied{cause: fmt.Sprintf("%.40q is not known", header), remedy: "give a log of version 2 or 3"}
	}
	if d.logs > 0 {
		d.appended.add(d.in.number)
	}
	d.logs++
	d.base = d.now
	return nil
}

func (d *fioDecoder) wait(v *values, micros []byte) {
	if d.isStamped {
		d.ignoredWaits.add(d.in.number)
		return
	}
	d.hasTimes = true
	d.waits.add(d.in.number)
	if nanos := v.scaled("wait", micros, int64(time.Microsecond)); nanos >= int64(fioShortestWait) {
		d.advance(v, d.now, nanos)
	}
}

// advance sets the time to so many nanoseconds after from.
func (d *fioDecoder) advance(v *values, from time.Duration, nanos int64) {
	if nanos > math.MaxInt64-int64(from) {
		v.fail(errors.New("the time is too large"))
		return
	}
	d.now = from + time.Duration(nanos)
}

func (d *fioDecoder) warnings() []string {
	return slices.Concat(
		d.appended.warning("further log", "in the file, each taken to begin when the one before ends"),
		d.waits.warning("wait", "read as microseconds since the wait before, as fio's manual says, "+
			"although fio itself takes them for milliseconds since its start"),
		d.ignoredWaits.warning("wait", "skipped, as fio does in version 3"),
	)
}
