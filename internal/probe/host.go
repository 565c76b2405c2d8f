package probe

import (
	"context"
	"time"

	"dedisbench/internal/mounts"
)

// Host answers a probe's questions about the machine. Package systems captures the answers of
// real systems, and replays them.
type Host interface {
	// Run returns what a program prints.
	Run(ctx context.Context, words ...string) (string, error)
	ReadFile(path string) (string, error)
	Glob(pattern string) []string
	// Resolve follows all links. It returns "" if the path does not exist.
	Resolve(path string) string
	Locate(path string) Place
	// CommandLines returns the command lines of the processes with a name. A zero byte ends each word.
	CommandLines(name string) []string
	// VolumeName returns the dataset of a zvol's device, or "".
	VolumeName(device string) string
	// DiskUsage returns the space that the files below a folder take.
	DiskUsage(folder string) (int64, error)
	// Sync writes out what the file system at a path holds back.
	Sync(path string) error
	Sleep(time.Duration)
}

// Place is a block device, or else a path in a file system. Captures hold it as JSON, so the names
// of its fields must stay.
type Place struct {
	// Path is absolute, and has no links.
	Path     string
	IsDevice bool
	// Mount is empty for a device.
	Mount mounts.Mount
	// Device is the kernel's name, such as "dm-3", of the device or of the mount's. It may be "".
	Device string
}

// Environment returns what a user's command is told of the target.
func (p *Place) Environment() []string { return []string{"DEDISBENCH_TARGET=" + p.Path} }

type hostKey struct{}

// WithHost makes [Recognise] ask another host than [Machine].
func WithHost(ctx context.Context, host Host) context.Context {
	return context.WithValue(ctx, hostKey{}, host)
}

func hostOf(ctx context.Context) Host {
	if host, ok := ctx.Value(hostKey{}).(Host); ok {
		return host
	}
	return Machine{}
}
