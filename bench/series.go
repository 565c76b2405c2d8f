package bench

import (
	"time"

	"dedisbench/bench/internal/launch"
	"dedisbench/internal/hdr"
	"dedisbench/ioengine"
	"dedisbench/report"
)

// rowsPerStride bounds the time series in a result: after so many rows, each
// further one covers twice as many intervals.
const rowsPerStride = 2000

// series gathers a phase's intervals for the result, in bounded memory.
type series struct {
	task      *launch.Task
	summarise func(hdr.Histogram) *report.Latency
	rows      []report.Interval
	// open is the row being filled. It has joined intervals, and takes stride.
	open           launch.Interval
	joined, stride int64
}

// newSeries starts with rows long enough for a phase of known length.
func newSeries(task *launch.Task) *series {
	intervals := int64((task.Duration + task.Interval - 1) / task.Interval)
	if task.Ops < task.Endless() && task.Rate == 0 {
		intervals = 0 // The amount may end it long before.
	} else if task.Rate > 0 {
		intervals = int64(task.Rate.Due(task.Ops) / task.Interval)
	}
	return &series{task: task, summarise: summarise, stride: max(1, (intervals+rowsPerStride-1)/rowsPerStride)}
}

func (s *series) add(interval *launch.Interval) {
	if s.joined == 0 {
		s.open.Start = interval.Start
	}
	s.open.Length += interval.Length
	s.open.Add(&interval.Timings)
	s.joined++
	if s.joined == s.stride {
		s.closeRow()
		if len(s.rows)%rowsPerStride == 0 {
			s.stride *= 2
		}
	}
}

func (s *series) closeRow() {
	s.rows = append(s.rows, describeInterval(s.task, &s.open, s.summarise))
	s.open = launch.Interval{}
	s.joined = 0
}

func (s *series) finish() []report.Interval {
	if s.joined > 0 {
		s.closeRow()
	}
	return s.rows
}

func describeInterval(task *launch.Task, interval *launch.Interval, summarise func(hdr.Histogram) *report.Latency) report.Interval {
	direction := func(op ioengine.Op) *report.IntervalOperations {
		ops := interval.Service[op].Count
		iops := float64(ops) / max(interval.Length, time.Nanosecond).Seconds()
		return &report.IntervalOperations{
			Ops: ops, IOPS: iops, BytesPerSecond: iops * float64(task.BlockSize),
			Latency: summarise(interval.LatencyOf(op)), Service: summarise(interval.Service[op]),
		}
	}
	row := report.Interval{StartSeconds: interval.Start.Seconds(), Seconds: interval.Length.Seconds(), Lateness: summarise(interval.Lateness)}
	if task.Writes > 0 {
		row.Write = direction(ioengine.Write)
	}
	if task.Writes > 0 && task.FsyncEvery > 0 {
		row.Fsync = direction(ioengine.Sync)
		row.Fsync.BytesPerSecond = 0
	}
	if task.Writes < task.Ops {
		row.Read = direction(ioengine.Read)
	}
	return row
}
