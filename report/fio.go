package report

import (
	"cmp"
	"fmt"
	"io"
	"strconv"
	"strings"

	"dedisbench/internal/outfile"
)

// These types are the part of fio's JSON that dashboards read.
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
		Read    fioSection        `json:"read"`
		Write   fioSection        `json:"write"`
		Trim    fioSection        `json:"trim"`
		Runtime int64             `json:"job_runtime"`
		UserCPU float64           `json:"usr_cpu"`
		SysCPU  float64           `json:"sys_cpu"`
	}
	fioSection struct {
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
	r = r.withStreamsAsPhases()
	document := fioDocument{
		Version:     "dedisbench-" + r.Tool.Version,
		Timestamp:   r.Started.Unix(),
		TimestampMS: r.Started.UnixMilli(),
		Jobs:        []fioJob{},
	}
	for i := range r.Phases {
		// fio has a job for each stream, and nothing like a deletion.
		if phase := &r.Phases[i]; !phase.isTotal() && phase.Delete == nil {
			document.Jobs = append(document.Jobs, r.fioJob(i))
		}
	}
	return outfile.WriteJSON(w, &document)
}

// fioJob returns the job that stands for the phase with that index.
func (r *Result) fioJob(index int) fioJob {
	phase := &r.Phases[index]
	settings := &phase.Settings
	job := fioJob{
		Name:    phase.Name,
		Group:   index,
		Runtime: int64(1000 * phase.Seconds),
		Options: map[string]string{
			"name":     phase.Name,
			"rw":       settings.fioRW(),
			"bs":       fmt.Sprint(settings.BlockSize),
			"iodepth":  strconv.Itoa(settings.IODepth),
			"ioengine": r.Settings.Engine,
			"numjobs":  strconv.Itoa(cmp.Or(settings.Procs, r.Settings.Procs) * settings.Workers),
			"size":     fmt.Sprint(settings.FileSize),
		},
	}
	if settings.BlockSizes != "" {
		// To fio, KiB is 1,000 bytes, and K is 1,024.
		job.Options["bssplit"] = strings.ReplaceAll(settings.BlockSizes, "iB", "")
	}
	sections := map[string]*fioSection{"read": &job.Read, "write": &job.Write, "trim": &job.Trim}
	for _, ops := range phase.operations() {
		if section := sections[ops.kind.mustEntry().fioSection]; section != nil {
			*section = ops.forFio(job.Runtime)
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
	return job
}

// fioRW returns the value of fio's option rw for the phase, such as "randwrite".
func (s *PhaseSettings) fioRW() string {
	var rw string
	switch s.RW {
	case "mixed", "trace":
		rw = "rw"
	case "backup":
		rw = "write"
	default:
		// The other workloads are named after their one kind of operation.
		if entry, isKind := Kind(s.RW).entry(); isKind {
			rw = entry.fioSection
		}
	}
	if s.Access == "sequential" {
		return rw
	}
	return "rand" + rw
}

func (o *Operations) forFio(runtimeMillis int64) fioSection {
	return fioSection{
		Bytes:          o.Bytes,
		Kibibytes:      o.Bytes / 1024,
		BytesPerSecond: uint64(o.BytesPerSecond),
		Bandwidth:      uint64(o.BytesPerSecond) / 1024,
		IOPS:           o.IOPS,
		Runtime:        runtimeMillis,
		Ops:            o.Ops,
		Completion:     o.Service.forFio(),
		Latency:        o.Latency.forFio(),
	}
}

func (l *Latency) forFio() fioLatency {
	histogram := l.counts()
	if histogram.Count == 0 {
		return fioLatency{}
	}
	// These are the percentiles that fio reports by default.
	percentiles := map[string]int64{}
	for _, percent := range []float64{1, 5, 10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 99, 99.5, 99.9, 99.95, 99.99} {
		percentiles[fmt.Sprintf("%f", percent)] = int64(histogram.Percentile(percent))
	}
	return fioLatency{
		Min:         l.Min,
		Max:         l.Max,
		Mean:        l.Mean,
		Deviation:   histogram.Deviation(),
		Count:       histogram.Count,
		Percentiles: percentiles,
	}
}
