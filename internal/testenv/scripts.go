package testenv

import (
	"errors"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// updateVariable makes the scripts take what the programs print as their expected output.
const updateVariable = "UPDATE_SCRIPTS"

// RunScripts runs each .txtar file in dir as a command-line test, in a temporary folder and
// with both programs on the PATH. $ROOT is the root of the module.
//
// The language is that of package testscript, with these further commands:
//
//	status N PROGRAM ARGS...      runs a program that must exit with status N
//	refuses TEXT PROGRAM ARGS...  runs a program that must exit with status 2, print only one
//	                              line of error that holds TEXT, and change nothing in $WORK
//	entries DIR NAME...           requires that DIR holds exactly these names
//	[!] json FILE PATH            requires that a JSON document has a field; FILE may be stdout
//	json FILE PATH is VALUE       requires that the field has this value
//	json FILE PATH above NUMBER   requires that the field is greater
//	[!] json FILE PATH has TEXT   requires that the field, or an element of it, holds this text
//	json FILE PATH into NAME      sets the variable NAME to the field
//
// A PATH is such as phases.0.write.ops. The path of a list may end in "length".
func RunScripts(t *testing.T, dir string) {
	t.Helper()
	path := filepath.Dir(Build(t, "dedisbench")) + ":" + filepath.Dir(Build(t, "dedisgen"))
	runScripts(t, dir, path)
}

// RunMainScripts is [RunScripts] for a command whose TestMain is [MainOrTests]. The only program
// that it adds to the PATH is the test binary, under the command's name. So nothing is built, and
// the race detector covers the command.
func RunMainScripts(t *testing.T, dir, name string) {
	t.Helper()
	self, err := os.Executable()
	Check(t, err)
	path := t.TempDir()
	Check(t, os.Symlink(self, filepath.Join(path, name)))
	runScripts(t, dir, path, mainVariable+"=1")
}

func runScripts(t *testing.T, dir, path string, variables ...string) {
	t.Helper()
	testscript.Run(t, testscript.Params{
		Dir:           dir,
		UpdateScripts: os.Getenv(updateVariable) != "",
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"status":  wantStatus,
			"refuses": wantRefusal,
			"entries": wantEntries,
			"json":    wantField,
		},
		Setup: func(env *testscript.Env) error {
			env.Setenv("PATH", path+":"+env.Getenv("PATH"))
			env.Setenv("ROOT", ModuleRoot())
			env.Vars = append(env.Vars, variables...)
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

func wantRefusal(script *testscript.TestScript, isNegated bool, args []string) {
	if isNegated || len(args) < 2 {
		script.Fatalf("usage: refuses TEXT PROGRAM ARGS...")
	}
	before := workFiles(script)
	wantStatus(script, false, append([]string{"2"}, args[1:]...))
	message := script.ReadFile("stderr")
	if script.ReadFile("stdout") != "" || strings.Count(message, "\n") != 1 {
		script.Fatalf("want one line of error and no output")
	}
	if !strings.Contains(message, args[0]) {
		script.Fatalf("the error lacks %q", args[0])
	}
	if !maps.Equal(workFiles(script), before) {
		script.Fatalf("the refused command has changed the files")
	}
}

// workFiles returns every path in a script's folder, with the contents of the regular files.
func workFiles(script *testscript.TestScript) map[string]string {
	files := map[string]string{}
	script.Check(filepath.WalkDir(script.Getenv("WORK"), func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		files[path] = ""
		if entry.Type().IsRegular() {
			files[path] = script.ReadFile(path)
		}
		return nil
	}))
	return files
}

func wantEntries(script *testscript.TestScript, isNegated bool, args []string) {
	if isNegated || len(args) < 1 {
		script.Fatalf("usage: entries DIR NAME...")
	}
	dir := script.MkAbs(args[0])
	entries, err := os.ReadDir(dir)
	script.Check(err)
	var got []string
	for _, entry := range entries {
		// Package testscript makes this folder itself.
		if filepath.Join(dir, entry.Name()) != script.Getenv("TMPDIR") {
			got = append(got, entry.Name())
		}
	}
	if want := slices.Sorted(slices.Values(args[1:])); !slices.Equal(got, want) {
		script.Fatalf("%s holds %q, want %q", args[0], got, want)
	}
}
