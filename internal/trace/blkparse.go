package trace

import (
	"errors"
	"io"
	"slices"
)

const (
	// lookAhead is how many events are read before the first of them is judged. A trace begins with the
	// last events of requests that were under way, and those must not decide which action counts.
	lookAhead = 4096
	// maxRequeued bounds the requests that wait to be issued again. No real queue is as deep.
	maxRequeued = 1 << 16
)

// blkparseDecoder picks one event for each request.
type blkparseDecoder struct {
	in *input
	// window is a ring of the events that have been read ahead.
	window       [lookAhead]event
	first, count int
	isAtEnd      bool

	indexes devices
	devices []blkparseDevice
	// numbered counts the devices that have had a request.
	numbered int
	requeued map[requeuedEvent]struct{}

	withoutSectors tally
	completions    tally
	changes        tally
}

type blkparseDevice struct {
	// counted is the highest action that has been read ahead, and used that of the last request.
	counted, used action
	number        int
}

// counts reports whether an event gives a request. Once a device is in use, a higher action takes
// over only where it first occurs, so that the requests before it are not lost.
func (d *blkparseDevice) counts(a action) bool {
	if d.used == otherAction {
		return a == d.counted
	}
	return a >= d.used
}

// requeuedEvent is an event that will be repeated, because its request was put back in the queue.
type requeuedEvent struct {
	device         int
	action         action
	offset, length int64
}

func newBlkparseDecoder(in *input) decoder {
	return &blkparseDecoder{in: in, requeued: map[requeuedEvent]struct{}{}}
}

func (d *blkparseDecoder) next(request *Request) error {
	for {
		if err := d.fillWindow(); err != nil {
			return err
		}
		if d.count == 0 {
			return io.EOF
		}
		e := &d.window[d.first]
		counts := d.devices[e.device].counts(e.action)
		if counts && e.flushes && e.length > 0 {
			// The event stays in the window for its data.
			*request = Request{Kind: Flush, Time: e.time, Device: d.use(e)}
			e.flushes = false
			return nil
		}
		d.first = (d.first + 1) % lookAhead
		d.count--
		switch {
		case !counts:
		case e.flushes:
			*request = Request{Kind: Flush, Time: e.time, Device: d.use(e)}
			return nil
		case e.length > 0:
			*request = Request{Kind: e.kind, Time: e.time, Device: d.use(e), Offset: e.offset, Length: e.length}
			return nil
		default:
			d.withoutSectors.add(e.line)
		}
	}
}

// use notes that an event gives a request, and returns the number of its device.
func (d *blkparseDecoder) use(e *event) int {
	device := &d.devices[e.device]
	if device.used == otherAction {
		device.number = d.numbered
		d.numbered++
	} else if device.used != e.action {
		d.changes.add(e.line)
	}
	device.used = e.action
	if e.action == completed {
		d.completions.add(e.line)
	}
	return device.number
}

func (d *blkparseDecoder) fillWindow() error {
	for d.count < lookAhead && !d.isAtEnd {
		line, err := d.in.next()
		if err != nil {
			d.isAtEnd = errors.Is(err, io.EOF)
			if d.isAtEnd {
				return nil
			}
			return err
		}
		if err := d.add(line); err != nil {
			return d.in.broken(err)
		}
	}
	return nil
}

// add puts the event of a line in the window, if it may count.
func (d *blkparseDecoder) add(line []byte) (err error) {
	e := &d.window[(d.first+d.count)%lookAhead]
	*e = event{line: d.in.number}
	err = e.parse(line)
	if err != nil {
		return unlessSummary(line, err)
	}
	if e.action == otherAction {
		return nil
	}
	if e.device, err = d.indexes.byNumbers(e.major, e.minor); err != nil {
		return err
	}
	if e.device == len(d.devices) {
		d.devices = append(d.devices, blkparseDevice{})
	}
	device := &d.devices[e.device]
	if e.action == requeued {
		d.expectRepeat(e, device.counted)
		return nil
	}
	if e.action < device.counted || d.isRepeat(e) {
		return nil
	}
	if e.isRequest() {
		device.counted = e.action
	}
	d.count++
	return nil
}

// unlessSummary returns the error of a line that is no event, or nil if the line is a summary.
func unlessSummary(line []byte, err error) error {
	if isSummary(line) {
		return nil
	}
	return err
}

// expectRepeat notes a requeued request. It is inserted and issued again, but queued and completed only once.
func (d *blkparseDecoder) expectRepeat(e *event, counted action) {
	if (counted == issued || counted == inserted) && e.isRequest() && len(d.requeued) < maxRequeued {
		d.requeued[requeuedEvent{device: e.device, action: counted, offset: e.offset, length: e.length}] = struct{}{}
	}
}

func (d *blkparseDecoder) isRepeat(e *event) bool {
	if len(d.requeued) == 0 || !e.isRequest() {
		return false
	}
	key := requeuedEvent{device: e.device, action: e.action, offset: e.offset, length: e.length}
	_, isRepeat := d.requeued[key]
	delete(d.requeued, key)
	return isRepeat
}

func (d *blkparseDecoder) warnings() []string {
	return slices.Concat(
		d.withoutSectors.warning("event", "skipped for having no sectors, like a pass-through command"),
		d.completions.warning("request", "timed by completion, for lack of Q, D and I events"),
		d.changes.warning("change", "in the kind of events that a device has, where a request may be lost or count twice"),
	)
}
