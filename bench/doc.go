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
// This package holds the exported names, and the steps of a run in their order:
//
//	Spec + facts about the target --plan--> Plan --execute--> Observations --assess--> Result
//
// Each step has a package of its own under internal; docs/architecture.md describes them. Some
// exported types are defined there too. To list their fields, use these commands:
//
//	go doc dedisbench/bench/internal/plan Spec
//	go doc dedisbench/bench/internal/plan Phase
//	go doc dedisbench/bench/internal/runstate Observer
package bench
