// Package launch runs tasks in launcher processes. It takes the operations of any source to any
// engine, and counts and times them by kind.
//
// The coordinator's side is a [Pool]. It starts one launcher for each region, as a copy of the
// running program, and talks to each over a socket:
//
//	coordinator              launcher
//	    task       ------->  builds its workers, each on a locked thread
//	               <-------  ready
//	    start time ------->  all workers of all launchers begin together
//	               <-------  the histograms of each interval
//	               <-------  finished, with the workers' records and the first error
//	               <-------  flushed
//	               <-------  cooled down, which ends the task
//
// Beside the sockets there is shared memory. It holds the stop flag and each worker's counters, so
// the coordinator knows how far a worker came even if its launcher hangs or dies.
//
// These files run in the coordinator:
//
//	pool.go, process.go   start and end the launchers
//	supervisor.go         follows the tasks that run together, with stall.go and progress.go
//	task_state.go         gathers one task's outcome, with timeline.go and records.go
//	outcome.go            is what the caller gets back
//
// These run in a launcher:
//
//	launcher.go           receives tasks
//	task_run.go           takes one task through the steps above
//	worker.go             holds a worker's feed, counters and record
//	issuer.go, queue.go   are the loop that issues and times operations
//	weights.go            holds a task back that is ahead of the others
//	meter.go              records their times
//	final_check.go        is the loop that reads everything back
package launch
