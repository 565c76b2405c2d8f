package mounts

import (
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"time"
)

// IsSDFS reports whether the mount is a volume of Opendedup, whose older releases name no type.
func (m *Mount) IsSDFS() bool {
	return strings.HasPrefix(m.Source, "sdfs:") || strings.HasPrefix(m.Source, "sdfss:")
}

// ofAny is [Of] for a path that may be relative, have links, or not exist yet.
func ofAny(path string) Mount {
	resolved := Resolve(path)
	if resolved == "" {
		resolved, _ = filepath.Abs(path) // Without a working directory no mount is found.
	}
	return Of(resolved)
}

// AvoidInterrupts must come before the work in a directory. Go preempts its threads with a
// signal, which FUSE passes on to its daemon, and SDFS then fails the request. So on FUSE
// this process does without that signal from here on.
func AvoidInterrupts(dir string) {
	kind := ofAny(dir).Type
	if kind == "fuse" || strings.HasPrefix(kind, "fuse.") {
		signal.Ignore(syscall.SIGURG)
	}
}

// AvoidsInterrupts reports whether [AvoidInterrupts] took effect. Go programs that this process
// starts should then do without the signal too.
func AvoidsInterrupts() bool { return signal.Ignored(syscall.SIGURG) }

// AwaitClosing must come between closing a file in a directory and removing it. FUSE tells its
// daemon of a close only later, and SDFS then makes a removed file again.
func AwaitClosing(dir string) {
	if mount := ofAny(dir); mount.IsSDFS() {
		time.Sleep(time.Second)
	}
}
