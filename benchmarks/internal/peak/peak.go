// Package peak measures memory with GNU time. A Go program cannot ask the kernel itself:
// the peak that the kernel reports for a child is never below its parent's size at the start.
package peak

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
)

const gnuTime = "/usr/bin/time"

// Watch changes a command that has yet to start, and keeps a file in dir. Once the command has
// ended, mib returns the largest resident set of it or any of its children.
func Watch(cmd *exec.Cmd, dir string) (mib func() (float64, error)) {
	path := filepath.Join(dir, "peak")
	cmd.Args = append([]string{gnuTime, "--format=%M", "--output=" + path, cmd.Path}, cmd.Args[1:]...)
	cmd.Path = gnuTime
	return func() (float64, error) {
		text, err := os.ReadFile(path)
		if err != nil {
			return 0, err
		}
		var kib float64
		_, err = fmt.Sscan(string(text), &kib)
		return kib / 1024, err
	}
}
