// Package bench runs a benchmark: it turns a [Spec] into a report.Result.
//
//	func main() {
//		bench.RunIfLauncher()
//		spec := bench.DefaultSpec()
//		spec.Target = "/mnt/pool"
//		result, err := bench.Run(context.Background(), spec, bench.Observer{})
//		...
//	}
//
// The calling process is the coordinator. It claims the target and starts one launcher process for
// each file or device region, and those do all the I/O.
//
// This package holds the exported names. The file coordinate.go takes the steps of a run in their
// order:
//
//	prepare    claim the target, resolve the Spec into a Plan, and pass every guard
//	execute    run the Plan's tasks, which gives Observations
//	finish     keep or remove the data, and assess the Observations to complete the Result
//
// The work is done by the packages under internal; docs/architecture.md describes them. Some
// exported types are defined there too. To list their fields, use these commands:
//
//	go doc dedisbench/bench/internal/plan Spec
//	go doc dedisbench/bench/internal/plan Phase
//	go doc dedisbench/bench/internal/runstate Observer
package bench
