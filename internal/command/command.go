// Package command runs other programs, without a shell.
package command

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"time"

	"github.com/kballard/go-shellquote"
)

// maxOutput is far above any report.
const maxOutput = 64 << 20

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
	var out, complaints bounded
	cmd := exec.CommandContext(ctx, words[0], words[1:]...)
	cmd.Env, cmd.Stdout, cmd.Stderr = append(os.Environ(), env...), &out, &complaints
	// A daemon that it started may hold its output open for good.
	cmd.WaitDelay = 200 * time.Millisecond
	done := make(chan error, 1)
	go func() { done <- cmd.Run() }()
	select {
	case err := <-done:
		if err == nil || errors.Is(err, exec.ErrWaitDelay) {
			return out.text.String(), nil
		}
		if line, _, _ := strings.Cut(strings.TrimSpace(complaints.text.String()), "\n"); line != "" && ctx.Err() == nil {
			return "", fmt.Errorf("%s failed (%w): %.200s", words[0], err, line)
		} else if ctx.Err() == nil {
			return "", fmt.Errorf("%s failed: %w", words[0], err)
		}
	case <-ctx.Done():
	}
	return "", fmt.Errorf("%s did not finish: %w", words[0], ctx.Err())
}

type bounded struct{ text bytes.Buffer }

func (b *bounded) Write(data []byte) (int, error) {
	b.text.Write(data[:min(len(data), maxOutput-b.text.Len())])
	return len(data), nil
}
