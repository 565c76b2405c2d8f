package sysinfo

import (
	"os"
	"strconv"
	"strings"
)

// FreeAIOEvents returns how many more requests all contexts of libaio on this machine may have room for.
func FreeAIOEvents() (free int, isKnown bool) {
	read := func(name string) (int, error) {
		text, _ := os.ReadFile("/proc/sys/fs/" + name) // An empty text is no number.
		return strconv.Atoi(strings.TrimSpace(string(text)))
	}
	most, errMost := read("aio-max-nr")
	used, errUsed := read("aio-nr")
	return most - used, errMost == nil && errUsed == nil
}
