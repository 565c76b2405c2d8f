package trace

import (
	"bytes"
	"encoding/binary"
	"fmt"
)

// maxNameBytes is the longest path on Linux. With MaxDevices it bounds the memory for names.
const maxNameBytes = 4096

// devices numbers the devices or files of a trace as they first occur.
type devices struct {
	numbers map[string]int
	// Most requests go to the same device as the one before, which saves the look-up.
	lastName   []byte
	lastNumber int
}

func (d *devices) byName(name []byte) (int, error) {
	if d.numbers != nil && bytes.Equal(name, d.lastName) {
		return d.lastNumber, nil
	}
	number, isKnown := d.numbers[string(name)]
	if !isKnown {
		number = len(d.numbers)
		if number == MaxDevices {
			return 0, remedied{cause: fmt.Sprintf("there are more than %d devices or files", MaxDevices), remedy: "split the trace"}
		}
		if len(name) > maxNameBytes {
			return 0, fmt.Errorf("the name of the device or file is longer than %d bytes", maxNameBytes)
		}
		if d.numbers == nil {
			d.numbers = map[string]int{}
		}
		d.numbers[string(name)] = number
	}
	d.lastName = append(d.lastName[:0], name...)
	d.lastNumber = number
	return number, nil
}

func (d *devices) byNumbers(major, minor int64) (int, error) {
	var name [16]byte
	binary.LittleEndian.PutUint64(name[:], uint64(major))
	binary.LittleEndian.PutUint64(name[8:], uint64(minor))
	return d.byName(name[:])
}
