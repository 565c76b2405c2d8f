package launch

import (
	"errors"
	"fmt"
	"io"

	"golang.org/x/sys/unix"
)

// withRemedy adds to an I/O error what the user can do about it.
func withRemedy(err error) error {
	remedy := "check the storage and the kernel's log"
	switch {
	case errors.Is(err, unix.ENOSPC), errors.Is(err, unix.EDQUOT):
		remedy = "free some space, or lower --file-size"
	case errors.Is(err, unix.EINVAL):
		remedy = "the storage may need a larger alignment than it reports: try --block-size 4k or --direct off"
	case errors.Is(err, unix.EOPNOTSUPP):
		remedy = "the storage does not support this kind of operation; leave it out of the workload"
	case errors.Is(err, io.ErrUnexpectedEOF):
		remedy = "make sure that nothing truncates the target during a run"
	}
	return fmt.Errorf("%w; %s", err, remedy)
}
