//go:build !amd64 || purego

package clock

func hasInvariantCounter() bool { return false }

func readCounter() uint64 { return 0 }
