// Package cli is what the two programs share on top of cobra: exit statuses, signals, the forms of
// flags, the help, the man page and shell completion.
//
// A program builds its commands and passes the root to [Execute]. The error of a command decides
// the exit status. A plain error is a refusal, which promises that nothing was written. Once a
// command has begun its work, it wraps its errors with [Fail].
//
// The help of a flag that takes a value starts with a placeholder in back quotes, as in
// "`FILE` write a page". A placeholder in lower case lists the choices, as in "`on|off`", and the
// shell's completion offers them.
package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"

	"github.com/spf13/cobra"
	"golang.org/x/sys/unix"

	"dedisbench/internal/sysinfo"
	"dedisbench/internal/terminal"
)

// Status is an exit status.
type Status int

// The exit statuses.
const (
	Done        Status = 0
	Failed      Status = 1
	Refused     Status = 2
	Corrupt     Status = 3
	Interrupted Status = 130
)

// Exit is an error with its exit status. Any other error is a refusal.
type Exit struct {
	Status Status
	Err    error
}

func (e *Exit) Error() string { return e.Err.Error() }
func (e *Exit) Unwrap() error { return e.Err }

// Fail gives an error the status Failed. It passes nil through.
func Fail(err error) error {
	if err == nil {
		return nil
	}
	return &Exit{Status: Failed, Err: err}
}

// ErrInterrupted returns the error of a command that a signal has stopped.
func ErrInterrupted() error { return &Exit{Status: Interrupted, Err: errors.New("interrupted")} }

// AsGroup makes a command that only holds others show its help, and refuse what it
// does not know.
func AsGroup(group *cobra.Command) *cobra.Command {
	group.Args = func(cmd *cobra.Command, args []string) error {
		if len(args) > 0 {
			return fmt.Errorf("unknown command %q; see \"%s --help\"", args[0], cmd.CommandPath())
		}
		return nil
	}
	group.RunE = func(cmd *cobra.Command, _ []string) error { return cmd.Help() }
	return group
}

// NoArgs refuses any argument.
func NoArgs(cmd *cobra.Command, args []string) error { return Args(0, 0, "only flags")(cmd, args) }

// Args refuses too few or too many arguments. what ends the sentence "COMMAND takes ...".
func Args(least, most int, what string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		// Where what says "two or more", it does not explain an upper limit.
		takesMany := most > max(least, 1)
		if takesMany && len(args) > most {
			return fmt.Errorf("%s takes at most %d arguments, and got %d; give fewer", cmd.Name(), most, len(args))
		}
		if len(args) < least || len(args) > most {
			return fmt.Errorf("%s takes %s, and got %d arguments; see \"%s --help\"", cmd.Name(), what, len(args), cmd.CommandPath())
		}
		return nil
	}
}

// Execute runs a command, prints its error as one line, and returns the status.
func Execute(root *cobra.Command, console *terminal.Console) Status {
	root.Version = sysinfo.Version()
	root.SilenceErrors = true
	root.SilenceUsage = true
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see \"%s --help\"", err, cmd.CommandPath())
	})
	root.SetUsageFunc(usage)
	root.SetGlobalNormalizationFunc(PlainFlagName)
	root.AddCommand(newManualCommand())
	addCompletion(AsGroup(root))

	err := root.Execute()
	if err == nil {
		return Done
	}
	console.Message(root.Name() + ": " + err.Error())
	if exit, ok := errors.AsType[*Exit](err); ok {
		return exit.Status
	}
	return Refused
}

// Interruptible returns a context that Ctrl-C, SIGTERM or a hang-up cancels.
// Until stop is called, neither a repeat of those nor a closed pipe ends the
// program, so that it can clean up.
func Interruptible() (ctx context.Context, stop func()) {
	// With SIGPIPE caught, a write to a closed pipe returns an error.
	signal.Notify(make(chan os.Signal, 1), unix.SIGPIPE)
	signals := []os.Signal{unix.SIGINT, unix.SIGTERM}
	// Under nohup a hang-up is ignored, and must stay so.
	if !signal.Ignored(unix.SIGHUP) {
		signals = append(signals, unix.SIGHUP)
	}
	return signal.NotifyContext(context.Background(), signals...)
}
