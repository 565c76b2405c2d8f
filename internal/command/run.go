package command

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"

	"golang.org/x/sys/unix"
)

// maxOutput bounds the memory that a program's output can take. It is far above any report.
const maxOutput = 256 << 20

// Run returns what a program prints. It ends with ctx, even if the program hangs in the
// kernel. env is added to the environment.
func Run(ctx context.Context, env []string, words ...string) (string, error) {
	program := words[0]
	stdout, err := newOutputFile()
	if err != nil {
		return "", fmt.Errorf("cannot start %s: %w", program, err)
	}
	defer stdout.Close()
	stderr, err := newOutputFile()
	if err != nil {
		return "", fmt.Errorf("cannot start %s: %w", program, err)
	}
	defer stderr.Close()

	cmd := exec.CommandContext(ctx, program, words[1:]...)
	cmd.Env = append(os.Environ(), env...)
	cmd.Stdout = stdout
	cmd.Stderr = stderr
	if err := cmd.Start(); err != nil {
		return "", fmt.Errorf("%s failed: %w", program, err)
	}
	err = wait(ctx, cmd)
	if err == nil {
		return readOutput(stdout), nil
	}
	if ctx.Err() != nil {
		return "", fmt.Errorf("%s did not finish: %w", program, ctx.Err())
	}
	firstLine, _, _ := strings.Cut(strings.TrimSpace(readOutput(stderr)), "\n")
	if firstLine == "" {
		return "", fmt.Errorf("%s failed: %w", program, err)
	}
	return "", fmt.Errorf("%s failed (%w): %.200s", program, err, firstLine)
}

// wait returns when ctx ends, whereas cmd.Wait would go on waiting for a program that cannot be killed.
func wait(ctx context.Context, cmd *exec.Cmd) error {
	done := make(chan error, 1)
	go func() { done <- cmd.Wait() }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// newOutputFile returns a sparse file in memory that cannot grow. A pipe would not do: closing it
// would kill a daemon that the program has started, as in a remount.
func newOutputFile() (*os.File, error) {
	fd, err := unix.MemfdCreate("output", unix.MFD_CLOEXEC|unix.MFD_ALLOW_SEALING)
	if err != nil {
		return nil, err
	}
	if err := unix.Ftruncate(fd, maxOutput); err != nil {
		return nil, errors.Join(err, unix.Close(fd))
	}
	if _, err := unix.FcntlInt(uintptr(fd), unix.F_ADD_SEALS, unix.F_SEAL_GROW); err != nil {
		return nil, errors.Join(err, unix.Close(fd))
	}
	return os.NewFile(uintptr(fd), "output"), nil
}

// readOutput returns what a program has written. The program shares the file's offset with us, so
// that tells the length. A file in memory cannot fail to be read.
func readOutput(file *os.File) string {
	length, _ := file.Seek(0, io.SeekCurrent)
	text, _ := io.ReadAll(io.NewSectionReader(file, 0, length))
	return string(text)
}
