package launch

import (
	"errors"
	"sync"
	"time"

	"dedisbench/internal/clock"
	"dedisbench/internal/hdr"
	"dedisbench/ioengine"
	"dedisbench/report"
)

// The per-operation log of a launcher has room for so many entries between two
// collections, and for at least minLogRoom in each worker.
const logRoom, minLogRoom = 1 << 16, 1 << 10

// Timings holds the histograms of some stretch of time.
type Timings struct {
	Service [numOps]hdr.Histogram
	// Latency and Lateness are empty under stress, where nothing has a due time.
	Latency  [numOps]hdr.Histogram
	Lateness hdr.Histogram
}

// Add merges other into t.
func (t *Timings) Add(other *Timings) {
	for op := range numOps {
		t.Service[op] = t.Service[op].Merge(other.Service[op])
		t.Latency[op] = t.Latency[op].Merge(other.Latency[op])
	}
	t.Lateness = t.Lateness.Merge(other.Lateness)
}

// LatencyOf returns the times of an operation from when it was due.
func (t *Timings) LatencyOf(op ioengine.Op) hdr.Histogram {
	if t.Latency[op].Count > 0 {
		return t.Latency[op]
	}
	return t.Service[op]
}

// AllLatency returns the latencies of reads and writes together.
func (t *Timings) AllLatency() hdr.Histogram {
	return t.LatencyOf(ioengine.Read).Merge(t.LatencyOf(ioengine.Write))
}

// timingsByInterval maps the number of an interval to what finished in it.
type timingsByInterval map[int64]*Timings

func (m timingsByInterval) add(index int64, timings *Timings) {
	if m[index] == nil {
		m[index] = new(Timings)
	}
	m[index].Add(timings)
}

// meter records one worker's operations, each in the interval in which it
// finished. The lock lets the launcher collect from a worker that is stuck.
type meter struct {
	mutex    sync.Mutex
	service  [numOps]*hdr.Recorder
	latency  [numOps]*hdr.Recorder
	lateness *hdr.Recorder

	start       clock.Instant
	interval    time.Duration
	index       int64
	intervalEnd clock.Instant
	closed      timingsByInterval

	process, worker int
	regionOffset    int64
	// log is nil without a per-operation log. It never grows: what does not fit
	// is counted, as waiting for room would disturb the load.
	log, spareLog []report.Operation
	unlogged      uint64
}

func newMeter(task *Task, lane int, regionOffset int64) (m *meter, err error) {
	m = &meter{interval: task.Interval, closed: timingsByInterval{}, process: task.Layout.Proc(lane), worker: lane / task.Layout.Procs, regionOffset: regionOffset}
	for _, recorder := range m.recorders() {
		if *recorder, err = hdr.NewRecorder(); err != nil {
			return nil, errors.Join(err, m.close())
		}
	}
	if task.LogOps {
		room := max(minLogRoom, logRoom/task.Layout.Workers)
		m.log = make([]report.Operation, 0, room)
		m.spareLog = make([]report.Operation, 0, room)
	}
	return m, nil
}

func (m *meter) recorders() []**hdr.Recorder {
	return []**hdr.Recorder{
		&m.service[ioengine.Read], &m.service[ioengine.Write], &m.service[ioengine.Sync],
		&m.latency[ioengine.Read], &m.latency[ioengine.Write], &m.lateness,
	}
}

func (m *meter) close() (err error) {
	for _, recorder := range m.recorders() {
		if *recorder != nil {
			err = errors.Join(err, (*recorder).Close())
		}
	}
	return err
}

func (m *meter) begin(start clock.Instant) {
	m.start = start
	m.intervalEnd = start.Add(m.interval)
}

func (m *meter) record(f *flight, end clock.Instant) {
	m.mutex.Lock()
	if end >= m.intervalEnd {
		m.moveTo(int64(end.Sub(m.start) / m.interval))
	}
	m.service[f.Op].Record(end.Sub(f.issued))
	if f.paced {
		m.latency[f.Op].Record(end.Sub(f.due))
		m.lateness.Record(f.lateness)
	}
	if m.log != nil {
		m.logOperation(f, end)
	}
	m.mutex.Unlock()
}

func (m *meter) logOperation(f *flight, end clock.Instant) {
	if len(m.log) == cap(m.log) {
		m.unlogged++
		return
	}
	m.log = append(m.log, report.Operation{
		Process: m.process, Worker: m.worker, Op: f.Op.String(), Offset: m.regionOffset + f.Offset,
		Due: f.due.Sub(m.start), Latency: end.Sub(f.due), Service: end.Sub(f.issued),
	})
}

// moveTo closes the open interval, and opens a later one.
func (m *meter) moveTo(index int64) {
	var timings Timings
	for op := range numOps {
		timings.Service[op] = m.service[op].Drain()
		if m.latency[op] != nil {
			timings.Latency[op] = m.latency[op].Drain()
		}
	}
	timings.Lateness = m.lateness.Drain()
	if timings.Service[ioengine.Read].Count+timings.Service[ioengine.Write].Count+timings.Service[ioengine.Sync].Count > 0 {
		m.closed.add(m.index, &timings)
	}
	m.index = index
	m.intervalEnd = m.start.Add(time.Duration(index+1) * m.interval)
}

// collect closes the intervals before index, and adds all that is closed, and
// the log, to u. With final it closes the open interval too.
func (m *meter) collect(u *update, index int64, final bool) {
	m.mutex.Lock()
	if final || m.index < index {
		m.moveTo(max(index, m.index))
	}
	closed := m.closed
	log := m.log
	m.closed = timingsByInterval{}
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
