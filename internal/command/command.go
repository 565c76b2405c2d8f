// Package command runs other programs, without a shell. [Split] turns a user's command line into
// words, and [Run] runs them and returns what the program prints.
package command

import (
	"fmt"
	"slices"

	"github.com/kballard/go-shellquote"
)

// Split divides a command line into words, as a shell would, but expands nothing.
func Split(line string) ([]string, error) {
	words, err := shellquote.Split(line)
	if err != nil || len(words) == 0 {
		return nil, fmt.Errorf("%.60q is not a command; give a program and its arguments, with any quotes closed", line)
	}
	shellOperators := []string{"&&", "||", "|", ">", "<"}
	for _, word := range words {
		if slices.Contains(shellOperators, word) {
			return nil, fmt.Errorf("%.60q needs a shell, and none is started; write sh -c '...'", line)
		}
	}
	return words, nil
}
