//go:build !amd64 || purego

package mimic

// addSequencesFast exists only in amd64 assembly. Here it leaves every sequence to the Go code.
func addSequencesFast(*builder, *Stage, int) {}
