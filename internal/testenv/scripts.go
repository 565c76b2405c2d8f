package testenv

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// updateVariable makes the scripts take what the programs print as their expected output.
const updateVariable = "UPDATE_SCRIPTS"

// RunScripts runs each .txtar file in dir as a command-line test, in a temporary folder and
// with both programs on the PATH. The language is that of package testscript, with one more
// command: "status N PROGRAM ARGS..." is "exec" for a program that must exit with status N.
func RunScripts(t *testing.T, dir string) {
	t.Helper()
	path := filepath.Dir(Build(t, "dedisbench")) + ":" + filepath.Dir(Build(t, "dedisgen"))
	testscript.Run(t, testscript.Params{
		Dir:           dir,
		UpdateScripts: os.Getenv(updateVariable) != "",
		Cmds:          map[string]func(*testscript.TestScript, bool, []string){"status": wantStatus},
		Setup: func(env *testscript.Env) error {
			env.Setenv("PATH", path+":"+env.Getenv("PATH"))
			return nil
		},
	})
}

func wantStatus(script *testscript.TestScript, isNegated bool, args []string) {
	if isNegated || len(args) < 2 {
		script.Fatalf("usage: status N PROGRAM ARGS...")
	}
	want, err := strconv.Atoi(args[0])
	script.Check(err)
	got := 0
	err = script.Exec(args[1], args[2:]...)
	if exit, hasExited := errors.AsType[*exec.ExitError](err); hasExited {
		got = exit.ExitCode()
	} else {
		script.Check(err)
	}
	if got != want {
		script.Fatalf("got exit status %d, want %d", got, want)
	}
}
