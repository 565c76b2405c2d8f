// Package command runs other programs, without a shell.
package command

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"

	"github.com/kballard/go-shellquote"
	"golang.org/x/sys/unix"
)

// maxOutput is far above any report.
const maxOutput = 256 << 20

// Split divides a command line into words, as a shell would, but expands nothing.
func Split(line string) ([]string, error) {
	words, err := shellquote.Split(line)
	if err != nil || len(words) == 0 {
		return nil, fmt.Errorf("%.60q is not a command; give a program and its arguments, with any quotes closed", line)
	}
	for _, word := range words {
		if word == "&&" || word == "||" || word == "|" || word == ">" || word == "<" {
			return nil, fmt.Errorf("%.60q needs a shell, and none is started; write sh -c '...'", line)
		}
	}
	return words, nil
}

// Run returns what a program prints. It ends with ctx, even if the program hangs in the
// kernel. env is added to the environment.
func Run(ctx context.Context, env []string, words ...string) (string, error) {
	out, errOut := newCapture()
	complaints, err := newCapture()
	defer out.Close()
	defer complaints.Close()
	if err = cmp.Or(errOut, err); err != nil {
		return "", fmt.Errorf("cannot start %s: %w", words[0], err)
	}
	cmd := exec.CommandContext(ctx, words[0], words[1:]...)
	cmd.Env = append(os.Environ(), env...)
	cmd.Stdout = out
	cmd.Stderr = complaints
	if err := cmd.Start(); err != nil {
		return "", fmt.Errorf("%s failed: %w", words[0], err)
	}
	done := make(chan error, 1)
	go func() { done <- cmd.Wait() }()
	select {
	case err := <-done:
		if err == nil {
			return captured(out), nil
		}
		if line, _, _ := strings.Cut(strings.TrimSpace(captured(complaints)), "\n"); line != "" && ctx.Err() == nil {
			return "", fmt.Errorf("%s failed (%w): %.200s", words[0], err, line)
		} else if ctx.Err() == nil {
			return "", fmt.Errorf("%s failed: %w", words[0], err)
		}
	case <-ctx.Done():
	}
	return "", fmt.Errorf("%s did not finish: %w", words[0], ctx.Err())
}

// newCapture returns a file in memory that cannot grow. A closed pipe would kill a daemon
// that the program has started, as in a remount.
func newCapture() (*os.File, error) {
	fd, err := unix.MemfdCreate("output", unix.MFD_CLOEXEC|unix.MFD_ALLOW_SEALING)
	if err != nil {
		return nil, err
	}
	if err = unix.Ftruncate(fd, maxOutput); err == nil {
		_, err = unix.FcntlInt(uintptr(fd), unix.F_ADD_SEALS, unix.F_SEAL_GROW)
	}
	return os.NewFile(uintptr(fd), "output"), err
}

func captured(file *os.File) string {
	end, _ := file.Seek(0, io.SeekCurrent)
	text, _ := io.ReadAll(io.NewSectionReader(file, 0, end)) // It is in memory.
	return string(text)
}
