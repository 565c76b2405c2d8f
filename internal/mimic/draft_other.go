//go:build !amd64 || purego

package mimic

func easySequences(*draft, *Stage, int) {}
