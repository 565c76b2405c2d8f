// Package benchmarks measures the built programs, beside their peers in the same
// run. Run it on a quiet machine:
//
//	go test ./benchmarks -bench . -benchtime 5x
package benchmarks
