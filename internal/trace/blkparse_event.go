package trace

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"time"
)

// action is what an event of blkparse says of a request. Of those up to queued, a device's
// highest is the one that counts. Not every request is inserted, so issued is higher.
type action uint8

const (
	otherAction action = iota
	completed
	inserted
	issued
	queued
	requeued
)

// event is one line of blkparse's default text.
type event struct {
	line         int64
	time         time.Duration
	major, minor int64
	// device is the decoder's own index for major and minor.
	device int
	action action
	// flushes means that a flush comes before the data, if there is any.
	flushes bool
	kind    Kind
	// length is 0 if the event moves or discards no sectors, as with a pass-through command.
	offset, length int64
}

func (e *event) isRequest() bool { return e.flushes || e.length > 0 }

// parse reads no more than the action of an event that cannot count.
func (e *event) parse(text []byte) error {
	device, text := cutFirst(text)
	_, text = cutFirst(text) // The CPU.
	_, text = cutFirst(text) // The sequence number.
	stamp, text := cutFirst(text)
	_, text = cutFirst(text) // The process ID.
	letters, text := cutFirst(text)
	flags, text := cutFirst(text)

	major, minor, hasComma := bytes.Cut(device, []byte(","))
	if !hasComma || len(flags) == 0 || len(letters) > 2 || isDigit(letters[0]) {
		return errors.New("this is neither an event nor a summary in blkparse's default text")
	}
	e.action = actionOf(letters)
	if e.action == otherAction {
		return nil
	}
	var v values
	e.major = v.number("major number", major)
	e.minor = v.number("minor number", minor)
	e.time = parseSeconds(&v, stamp)
	e.parseRange(&v, text)
	e.parseFlags(&v, flags)
	v.checkRange(e.kind, e.offset, e.length)
	return v.err
}

func actionOf(letters []byte) action {
	switch string(letters) {
	case "Q":
		return queued
	case "D":
		return issued
	case "I":
		return inserted
	case "C":
		return completed
	case "R":
		return requeued
	default:
		return otherAction
	}
}

func parseSeconds(v *values, stamp []byte) time.Duration {
	const nanoDigits = 9
	whole, fraction, _ := bytes.Cut(stamp, []byte("."))
	if len(fraction) == 0 || len(fraction) > nanoDigits {
		v.fail(fmt.Errorf("the time %.40q is not in seconds with 1 to 9 decimals", stamp))
	}
	seconds := v.number("time", whole)
	if seconds >= math.MaxInt64/int64(time.Second) {
		v.fail(fmt.Errorf("the time %.40s is too large", stamp))
	}
	nanos := v.number("fraction of the time", fraction)
	for range nanoDigits - len(fraction) {
		nanos *= 10
	}
	return time.Duration(seconds)*time.Second + time.Duration(nanos)
}

// parseRange reads "START + SECTORS [NAME]". An event without sectors lacks the plus sign.
func (e *event) parseRange(v *values, text []byte) {
	start, rest := cutFirst(text)
	plus, rest := cutFirst(rest)
	if bytes.IndexByte(text, '[') < 0 {
		v.fail(errors.New("the event is cut short before its [ ]"))
		return
	}
	// A name, the bytes of a command or an elapsed time may stand in place of either word.
	if isBracketed(start) || isBracketed(plus) {
		return
	}
	if string(plus) != "+" {
		v.fail(fmt.Errorf("the event has %.40q in place of START + SECTORS", bytes.TrimSpace(text)))
	}
	sectors, _ := cutFirst(rest)
	e.length = v.scaled("length", sectors, sectorBytes)
	// A flush has no place, and some kernels give it the sector -1.
	if e.length > 0 {
		e.offset = v.scaled("start", start, sectorBytes)
	}
}

func isBracketed(word []byte) bool { return len(word) > 0 && (word[0] == '[' || word[0] == '(') }

// parseFlags reads letters such as FWS: an optional flush, the operation, and its attributes.
func (e *event) parseFlags(v *values, flags []byte) {
	operation, flushes := bytes.CutPrefix(flags, []byte("F"))
	// Before Linux 2.6.37, a flush was a barrier without data.
	e.flushes = flushes || e.length == 0 && bytes.IndexByte(flags, 'B') >= 0
	switch string(operation[:min(1, len(operation))]) {
	case "R":
		e.kind = Read
	case "W":
		e.kind = Write
	case "D":
		e.kind = Discard
	case "", "F", "N", "Z": // Only a flush, no data, or the management of zones.
		e.length = 0
	default:
		v.fail(fmt.Errorf("the flags %.40q name no operation", flags))
	}
}

// isSummary reports whether a line is one of those that blkparse prints around the events.
func isSummary(line []byte) bool {
	first, _ := cutFirst(line)
	switch string(first) {
	case "Input", "Total", "Reads", "Read", "PC", "IO", "Allocation", "Dispatch", "Completion", "Throughput", "Events", "Skips:":
		return true
	}
	// The headings are "CPU0 (8,16):" and, with -s, "java (4528)".
	last, _ := cutLast(line)
	return bytes.IndexByte(first, ',') < 0 && (bytes.HasSuffix(last, []byte("):")) || bytes.HasSuffix(last, []byte(")")))
}
