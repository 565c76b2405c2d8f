package launch

import (
	"errors"
	"sync"
	"time"

	"dedisbench/bench/internal/operation"
	"dedisbench/internal/clock"
	"dedisbench/internal/hdr"
	"dedisbench/report"
)

const (
	// logRoom is the number of entries that a launcher's per-operation log can take between two
	// collections.
	logRoom = 1 << 16
	// minLogRoom is the least of that which each worker gets.
	minLogRoom = 1 << 10
)

// meter records the times of one worker's operations, each in the interval in which it finished.
// The lock lets the launcher collect from a worker that is stuck.
type meter struct {
	mutex    sync.Mutex
	kinds    [operation.NumKinds]kindMeter
	lateness *hdr.Recorder
	// sizes is not divided into intervals.
	sizes []sizeMeter

	start    clock.Instant
	interval time.Duration
	// The recorders hold the open interval, which has this index and ends at openEnd.
	openIndex int64
	openEnd   clock.Instant
	// closed holds the earlier intervals until they are collected.
	closed timingsByInterval

	// log is nil without a per-operation log. It never grows: what does not fit is only counted,
	// as waiting for room would disturb the load.
	log []report.Operation
	// spareLog takes the place of log while that is being sent.
	spareLog []report.Operation
	unlogged uint64
	worker   *worker
}

type kindMeter struct {
	service *hdr.Recorder
	fromDue *hdr.Recorder
	bytes   uint64
}

type sizeMeter struct {
	kindMeter
	key SizeKey
}

func (k *kindMeter) record(r *request, end clock.Instant) {
	k.service.Record(end.Sub(r.issuedAt))
	k.bytes += uint64(r.Length)
	if r.IsScheduled {
		k.fromDue.Record(end.Sub(r.dueAt))
	}
}

func (k *kindMeter) drain() KindTimings {
	timings := KindTimings{Service: k.service.Drain(), FromDue: k.fromDue.Drain(), Bytes: k.bytes}
	k.bytes = 0
	return timings
}

func newMeter(w *worker, logsOperations bool) (*meter, error) {
	m := &meter{interval: w.task.Interval, closed: timingsByInterval{}, worker: w}
	for _, kind := range w.task.Kinds() {
		for _, bytes := range w.task.Sizes {
			if w.kinds[kind].HasRange {
				m.sizes = append(m.sizes, sizeMeter{key: SizeKey{Kind: kind, Bytes: bytes}})
			}
		}
	}
	for _, recorder := range m.recorders() {
		var err error
		if *recorder, err = hdr.NewRecorder(); err != nil {
			return nil, errors.Join(err, m.close())
		}
	}
	if logsOperations {
		room := max(minLogRoom, logRoom/w.task.layout().ProcWorkers)
		m.log = make([]report.Operation, 0, room)
		m.spareLog = make([]report.Operation, 0, room)
	}
	return m, nil
}

// recorders returns the address of each field that holds one.
func (m *meter) recorders() []**hdr.Recorder {
	fields := []**hdr.Recorder{&m.lateness}
	for kind := range m.kinds {
		fields = append(fields, &m.kinds[kind].service, &m.kinds[kind].fromDue)
	}
	for i := range m.sizes {
		fields = append(fields, &m.sizes[i].service, &m.sizes[i].fromDue)
	}
	return fields
}

func (m *meter) close() error {
	var err error
	for _, recorder := range m.recorders() {
		if *recorder != nil {
			err = errors.Join(err, (*recorder).Close())
		}
	}
	return err
}

func (m *meter) begin(start clock.Instant) {
	m.start = start
	m.openEnd = start.Add(m.interval)
}

// record takes a request that has succeeded.
func (m *meter) record(r *request, end clock.Instant) {
	m.mutex.Lock()
	if end >= m.openEnd {
		m.openInterval(int64(end.Sub(m.start) / m.interval))
	}
	// This is kindMeter.record, spelled out because a call for each operation costs too much.
	kind := &m.kinds[r.Kind]
	kind.service.Record(end.Sub(r.issuedAt))
	kind.bytes += uint64(r.Length)
	if r.IsScheduled {
		kind.fromDue.Record(end.Sub(r.dueAt))
		m.lateness.Record(r.lateness)
	}
	for i := range m.sizes {
		if m.sizes[i].key == (SizeKey{Kind: r.Kind, Bytes: r.Length}) {
			m.sizes[i].record(r, end)
		}
	}
	if m.log != nil {
		m.addToLog(r, end)
	}
	m.mutex.Unlock()
}

func (m *meter) addToLog(r *request, end clock.Instant) {
	if len(m.log) == cap(m.log) {
		m.unlogged++
		return
	}
	w := m.worker
	layout := &w.payload.Shape.Layout
	m.log = append(m.log, report.Operation{
		Process: layout.Region(layout.Proc(w.number)),
		Worker:  layout.Local(w.number),
		Op:      string(w.kinds[r.Kind].Name),
		Offset:  w.region.Offset + r.Offset,
		Due:     r.dueAt.Sub(m.start),
		Latency: end.Sub(r.dueAt),
		Service: end.Sub(r.issuedAt),
	})
}

// openInterval closes the open interval, and opens the one with an index.
func (m *meter) openInterval(index int64) {
	timings := Timings{Lateness: m.lateness.Drain()}
	for kind := range m.kinds {
		timings.Kinds[kind] = m.kinds[kind].drain()
	}
	if !timings.isEmpty() {
		m.closed.add(m.openIndex, &timings)
	}
	m.openIndex = index
	m.openEnd = m.start.Add(time.Duration(index+1) * m.interval)
}

// collect adds the log to an update, and all intervals that the update calls closed. Once the work
// is finished, that includes the open one.
func (m *meter) collect(u *update) {
	m.mutex.Lock()
	if u.Stage == finished || m.openIndex < u.ClosedIntervals {
		m.openInterval(max(u.ClosedIntervals, m.openIndex))
	}
	if u.Stage == finished {
		for i := range m.sizes {
			u.Sizes.add(m.sizes[i].key, m.sizes[i].drain())
		}
	}
	closed := m.closed
	m.closed = timingsByInterval{}
	log := m.log
	m.log = m.spareLog
	u.Unlogged += m.unlogged
	m.unlogged = 0
	m.mutex.Unlock()

	for index, timings := range closed {
		u.Intervals.add(index, timings)
	}
	u.Operations = append(u.Operations, log...)
	m.spareLog = log[:0]
}
