package assess

import (
	"time"

	"dedisbench/bench/internal/launch"
	"dedisbench/contentdist"
	"dedisbench/report"
)

// rowsPerStride bounds the time series in a result: after so many rows, each
// further one covers twice as many intervals.
const rowsPerStride = 2000

// TimeSeries gathers a phase's intervals into the rows of the result, in bounded memory.
type TimeSeries struct {
	task      *launch.Task
	summarise Summariser
	rows      []report.Interval
	// stride is the number of intervals in a row.
	stride int64
	// open is the row that is being filled. It has joined intervals so far.
	open   launch.Interval
	joined int64
}

// NewTimeSeries returns one for each task. Their rows are alike, and long enough for tasks of known length.
func NewTimeSeries(tasks launch.Tasks, summarise Summariser) (series []*TimeSeries) {
	stride := int64(1)
	for _, task := range tasks {
		stride = max(stride, (expectedIntervals(task)+rowsPerStride-1)/rowsPerStride)
	}
	for _, task := range tasks {
		series = append(series, &TimeSeries{task: task, summarise: summarise, stride: stride})
	}
	return series
}

// expectedIntervals returns 0 if the length of the task is unknown.
func expectedIntervals(task *launch.Task) int64 {
	if task.IsScheduled() {
		return int64(task.PlannedTime() / task.Interval)
	}
	shape := task.Source.Shape()
	hasAmount := task.Ops() < contentdist.MaxSlots/shape.UnitsPerBlock()
	if hasAmount {
		return 0 // The amount may end it long before its duration.
	}
	return int64((task.Duration + task.Interval - 1) / task.Interval)
}

// Add takes the next interval.
func (s *TimeSeries) Add(interval *launch.Interval) {
	if s.joined == 0 {
		s.open.Start = interval.Start
	}
	s.open.Length += interval.Length
	s.open.Add(&interval.Timings)
	s.joined++
	if s.joined < s.stride {
		return
	}
	s.closeRow()
	if len(s.rows)%rowsPerStride == 0 {
		s.stride *= 2
	}
}

func (s *TimeSeries) closeRow() {
	s.rows = append(s.rows, Interval(s.task, &s.open, s.summarise))
	s.open = launch.Interval{}
	s.joined = 0
}

// Finish returns the rows.
func (s *TimeSeries) Finish() []report.Interval {
	if s.joined > 0 {
		s.closeRow()
	}
	return s.rows
}

// Interval returns the figures of one stretch of a task.
func Interval(task *launch.Task, interval *launch.Interval, summarise Summariser) report.Interval {
	row := report.Interval{
		StartSeconds: interval.Start.Seconds(),
		Seconds:      interval.Length.Seconds(),
		Lateness:     summarise(interval.Lateness),
	}
	for _, kind := range task.Kinds() {
		timings := &interval.Kinds[kind]
		row.Set(kind.Traits().Name, &report.IntervalOperations{
			Ops:            timings.Service.Count,
			IOPS:           float64(timings.Service.Count) / divisorOf(&row),
			BytesPerSecond: float64(timings.Bytes) / divisorOf(&row),
			Latency:        summarise(timings.Latency()),
			Service:        summarise(timings.Service),
		})
	}
	return row
}

// divisorOf returns the seconds by which a row's counts are divided. It is never 0.
func divisorOf(row *report.Interval) float64 { return max(row.Seconds, time.Nanosecond.Seconds()) }
