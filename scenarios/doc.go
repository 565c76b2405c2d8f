// Package scenarios holds the long tests of the built dedisbench: random histories of runs and
// faults, and the default job on a slow disk.
package scenarios
