package probe

import (
	"context"

	"dedisbench/internal/stack"
)

// storageSystems is the table of the known systems. The first that recognises a layer takes it.
func storageSystems() []storageSystem {
	return []storageSystem{
		zfs{},
		vdo{},
		lessFS{},
		sdfs{},
		btrfs{},
		xfs{},
		plain{},
	}
}

// storageSystem is a kind of file system or volume that has a file of its own in this package.
type storageSystem interface {
	// recognises reports whether a layer is of this kind. It asks the host nothing.
	recognises(*candidate) bool
	// add learns the system's settings, and returns its description. On the way it must
	//
	//   - call [survey.addLayer] for the layer,
	//   - call [survey.offerInlineDedup] if the system can deduplicate inline, and then
	//   - call [survey.addPlace] or [survey.addDevice] for whatever it stores on. The survey itself
	//     adds those that the kernel lists below a volume.
	add(context.Context, *survey, *candidate) *System
}

// candidate is a layer that the survey has come to, and has yet to recognise.
type candidate struct {
	// layer has what is known so far, and is for the system to complete.
	layer stack.Layer
	// place is set for a file system.
	place Place
	// device is set for a block device. It is the kernel's name, such as "dm-3".
	device string
	// mapping is set for a volume of the device mapper.
	mapping mapping
}

// storageSystem returns nil if no known system recognises the layer.
func (c *candidate) storageSystem() storageSystem {
	for _, system := range storageSystems() {
		if system.recognises(c) {
			return system
		}
	}
	return nil
}
