package dedisgen

import (
	"context"

	"dedisbench/dedisgen/internal/findings"
	"dedisbench/dedisgen/internal/learn"
)

// TwinOptions describe the learning of a twin. Start from [DefaultTwinOptions]. They embed a
// [Selection]. See [learn.Options] for the other fields.
type TwinOptions = learn.Options

// DefaultTwinOptions returns the resources of a default scan.
func DefaultTwinOptions() TwinOptions { return learn.DefaultOptions() }

// LearnTwin reads the data under some paths once, and learns how it is deduplicated and compressed at
// every unit. The error and the status are as for [Scan].
func LearnTwin(ctx context.Context, paths []string, options TwinOptions) (*Learned, error) {
	return learn.Twin(ctx, paths, options)
}

// Learned is what [LearnTwin] found. Its methods WriteJSON and WriteText write it, and its field Twin
// is for [Content] and for the benchmark. See [findings.Learned] for the other fields.
type Learned = findings.Learned
