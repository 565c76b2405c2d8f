// Package stack describes the layers of storage under a target, from the top down. Package probe
// fills them in, and a result holds them as they are.
package stack

import (
	"strings"

	"dedisbench/internal/units"
)

// Role is what a layer does in the stack.
type Role string

// The roles.
const (
	FileSystem Role = "file system"
	Volume     Role = "volume"
	Pool       Role = "pool"
	Device     Role = "device"
)

// Off is the value of Dedup or Codec where a layer has the feature, and it is turned off.
const Off = "off"

// Layer is one file system, volume, pool or device. What it lacks, or does not tell, is absent.
type Layer struct {
	Role Role `json:"role"`
	// Type is such as "ext4", "zvol", "dm-vdo" or "loop".
	Type    string `json:"type"`
	Name    string `json:"name,omitempty"`
	Version string `json:"version,omitempty"`
	// UnitBytes is the size of what it deduplicates or compresses. A Chunker cuts each unit further.
	UnitBytes int64  `json:"unit_bytes,omitempty"`
	Chunker   string `json:"chunker,omitempty"`
	// Dedup, Codec and Redundancy are in the system's own words.
	Dedup        string `json:"dedup,omitempty"`
	Codec        string `json:"codec,omitempty"`
	Redundancy   string `json:"redundancy,omitempty"`
	MountOptions string `json:"mount_options,omitempty"`
	SizeBytes    int64  `json:"size_bytes,omitempty"`
	// MemoryBytes is what it may use for its caches and its index.
	MemoryBytes int64 `json:"memory_bytes,omitempty"`
	// Settings holds further ones, under the system's own names.
	Settings map[string]string `json:"settings,omitempty"`
}

// Summary returns the settings that matter most, or "".
func (l *Layer) Summary() string {
	var parts []string
	add := func(label, value string) {
		if value != "" {
			parts = append(parts, label+value)
		}
	}
	add("version ", l.Version)
	if l.UnitBytes > 0 {
		add("unit ", units.FormatSize(l.UnitBytes))
	}
	add("", l.Chunker)
	add("dedup ", l.Dedup)
	add("compression ", l.Codec)
	add("", l.Redundancy)
	return strings.Join(parts, ", ")
}
