package report

import (
	"fmt"
	"io"
	"strconv"

	"dedisbench/internal/outfile"
)

// The part of fio's JSON that dashboards read.
type (
	fioDocument struct {
		Version     string   `json:"fio version"`
		Timestamp   int64    `json:"timestamp"`
		TimestampMS int64    `json:"timestamp_ms"`
		Jobs        []fioJob `json:"jobs"`
	}
	fioJob struct {
		Name    string            `json:"jobname"`
		Group   int               `json:"groupid"`
		Error   int               `json:"error"`
		Options map[string]string `json:"job options"`
		Read    fioDirection      `json:"read"`
		Write   fioDirection      `json:"write"`
		Trim    fioDirection      `json:"trim"`
		Runtime int64             `json:"job_runtime"`
		UserCPU float64           `json:"usr_cpu"`
		SysCPU  float64           `json:"sys_cpu"`
	}
	fioDirection struct {
		Bytes          uint64     `json:"io_bytes"`
		Kibibytes      uint64     `json:"io_kbytes"`
		BytesPerSecond uint64     `json:"bw_bytes"`
		Bandwidth      uint64     `json:"bw"`
		IOPS           float64    `json:"iops"`
		Runtime        int64      `json:"runtime"`
		Ops            uint64     `json:"total_ios"`
		Completion     fioLatency `json:"clat_ns"`
		Latency        fioLatency `json:"lat_ns"`
	}
	fioLatency struct {
		Min         int64            `json:"min"`
		Max         int64            `json:"max"`
		Mean        float64          `json:"mean"`
		Deviation   float64          `json:"stddev"`
		Count       uint64           `json:"N"`
		Percentiles map[string]int64 `json:"percentile,omitempty"`
	}
)

// WriteFioJSON writes the result in fio's layout, with a job for each phase. lat_ns is the
// latency and clat_ns the service time. As in fio, what was not measured is zero.
func (r *Result) WriteFioJSON(w io.Writer) error {
	document := fioDocument{Version: "dedisbench-" + r.Tool.Version, Timestamp: r.Started.Unix(), TimestampMS: r.Started.UnixMilli(), Jobs: []fioJob{}}
	for i, phase := range r.Phases {
		s := &phase.Settings
		rw := map[string]string{"read": "read", "write": "write", "backup": "write", "mixed": "rw"}[s.RW]
		if s.Access != "sequential" {
			rw = "rand" + rw
		}
		job := fioJob{
			Name: phase.Name, Group: i, Runtime: int64(1000 * phase.Seconds),
			Options: map[string]string{
				"name": phase.Name, "rw": rw, "bs": fmt.Sprint(s.BlockSize), "iodepth": strconv.Itoa(s.IODepth), "ioengine": r.Settings.Engine,
				"numjobs": strconv.Itoa(r.Settings.Procs * s.Workers), "size": fmt.Sprint(s.FileSize),
			},
		}
		sections := map[string]*fioDirection{"read": &job.Read, "write": &job.Write, "trim": &job.Trim}
		for _, ops := range phase.operations() {
			if section := sections[ops.kind.entry().fioSection]; section != nil {
				*section = phase.forFio(ops.Operations)
			}
		}
		if r.Status != OK {
			job.Error = 1
		}
		if phase.Cost != nil && phase.Cost.Benchmark != nil {
			use := phase.Cost.Benchmark
			job.UserCPU = use.CPUPct - use.KernelPct
			job.SysCPU = use.KernelPct
		}
		document.Jobs = append(document.Jobs, job)
	}
	return outfile.WriteJSON(w, &document)
}

func (p *Phase) forFio(ops *Operations) fioDirection {
	return fioDirection{
		Bytes: ops.Bytes, Kibibytes: ops.Bytes >> 10, BytesPerSecond: uint64(ops.BytesPerSecond), Bandwidth: uint64(ops.BytesPerSecond) >> 10,
		IOPS: ops.IOPS, Runtime: int64(1000 * p.Seconds), Ops: ops.Ops, Completion: ops.Service.forFio(), Latency: ops.Latency.forFio(),
	}
}

func (l *Latency) forFio() fioLatency {
	h := l.counts()
	if h.Count == 0 {
		return fioLatency{}
	}
	latency := fioLatency{Min: l.Min, Max: l.Max, Mean: l.Mean, Deviation: h.Deviation(), Count: h.Count, Percentiles: map[string]int64{}}
	for _, percent := range []float64{1, 5, 10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 99, 99.5, 99.9, 99.95, 99.99} {
		latency.Percentiles[fmt.Sprintf("%f", percent)] = int64(h.Percentile(percent))
	}
	return latency
}
