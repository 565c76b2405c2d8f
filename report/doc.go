// Package report holds the result of a run, and every way to show it.
//
// A [Result] comes from package bench, or from a stored file through [ReadFile]. Its Write
// methods render it as JSON, as tables, as a page or in the layout of fio's JSON. [Compare]
// sets several results side by side.
//
//	result, err := report.ReadFile("pool.json")
//	...
//	for _, phase := range result.Phases {
//		for _, kind := range report.Kinds() {
//			if ops := phase.Of(kind); ops != nil {
//				fmt.Println(phase.Name, kind, ops.IOPS)
//			}
//		}
//	}
//
// # The JSON document
//
// The types of this package are the document. A figure that could not be measured is absent
// from it, and is never given as zero. Below, KIND stands for each of [Kinds], [] marks a list,
// and ? marks a part that only some results have.
//
//	Result
//	├─ schema, tool, status, label?, error?, seed, started, warnings[]
//	├─ system                     the machine
//	├─ target?, stack[]?          the storage under test, and the layers below it
//	├─ settings                   the settings of the whole run
//	├─ prefills[]?                writes that are outside the figures
//	├─ phases[]                   Phase
//	│  ├─ name, settings, started, seconds, flush_seconds?
//	│  ├─ KIND?                   Operations
//	│  │  ├─ ops, bytes, errors, iops?, bytes_per_second?
//	│  │  ├─ latency_ns?          Latency, from when an operation was due
//	│  │  ├─ service_ns?          Latency, from when it was issued
//	│  │  └─ repeats?             the figures of each repetition
//	│  ├─ intervals[]?            Interval
//	│  │  ├─ start_seconds, seconds, lateness_ns?
//	│  │  └─ KIND?                IntervalOperations
//	│  ├─ content?, series?       the duplicates that were written
//	│  ├─ load?, warmup?          how well a nominal rate was kept, and what came before
//	│  ├─ accesses[]?, unlogged?
//	│  └─ cost?, space?, ranks[]?
//	├─ sweep?                     latency against load; each step names its phase
//	├─ remaining?                 the duplicates that overwriting left on the target
//	├─ verify?                    the blocks that were checked, and the mismatches
//	├─ space?                     what the storage system says that it stored
//	└─ commands[]?                the hooks that ran between phases
//
// # The logs
//
// The logs are written while a run goes on. Phases count from 1, and times count from the
// start of their phase. Later releases may add columns at the end of a row.
//
// The time series is CSV. After [SeriesHeader], [WriteSeries] writes a row for each interval and
// each kind that has a range. A figure that was not measured is an empty cell.
//
//	phase,name,start_seconds,seconds,op,ops,iops,bytes_per_second,latency_*,service_*,lateness_*
//	1,fill,0,1,write,2560,2560,10485760,...
//
//	latency_*   min_ns, mean_ns, p50_ns, p90_ns, p99_ns, p99_9_ns, max_ns
//	service_*   p50_ns, p99_ns, max_ns
//	lateness_*  p50_ns, p99_ns, max_ns
//
// The operation log is CSV too. After [OperationsHeader], [WriteOperations] writes a row for each
// operation of any kind.
//
//	phase,process,worker,due_ns,op,offset,latency_ns,service_ns
//	1,0,0,390625,write,4096,41200,40100
//
// The histogram log is an interval log of HdrHistogram. After [HistogramLogHeader] and the
// format's own heading, [HistogramLog] writes a line for each interval and each kind that moves
// data. Its start counts from the base time in that heading, and the tag is optional.
//
//	Tag=PHASE-KIND,start in seconds,length in seconds,largest latency in ms,histogram in base64
//	Tag=2-read,5.204,1.000,0.871,HISTFAAAA...
package report
