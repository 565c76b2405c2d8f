package scenarios

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"syscall"

	"dedisbench/internal/testenv/faultfs"
)

// modelSector is the smallest write of a history.
const modelSector = 512

type sectorState uint8

const (
	unwritten sectorState = iota
	written
	// failed had an error for its last write, and may hold anything.
	failed
	// dropped was acknowledged, and not stored.
	dropped
)

// modelFile is what a file must hold. It grows with the writes.
type modelFile struct {
	data    []byte
	sectors []sectorState
}

// byteModel knows the data files only from the writes that reach the file system. It shares
// nothing with the benchmark's own records.
type byteModel struct {
	sync.Mutex
	files map[string]*modelFile
	// onWrite runs before the write that brings countdown to 0, and returns what becomes of it.
	countdown int
	onWrite   func(file string) sectorState
	hasFired  bool
	// replacedDropped means that a file was made anew while it lacked a write.
	replacedDropped bool
	// deletedBytes, unless it is 0, is the size of the files of a run that deletes. One that it makes anew
	// must then hold zeros.
	deletedBytes int64
	// hasFailedDiscard puts more in doubt than that discard's range.
	hasFailedDiscard bool
}

func (m *byteModel) faults() faultfs.Faults {
	return faultfs.Faults{Write: m.write, Discard: m.discard, Created: func(name string) {
		m.Lock()
		defer m.Unlock()
		if filepath.Ext(name) != ".dat" {
			return
		}
		old := m.files[name]
		if old != nil && slices.Contains(old.sectors, dropped) {
			m.replacedDropped = true
		}
		m.files[name] = new(modelFile)
		if old != nil && m.deletedBytes > 0 {
			m.files[name].note(faultfs.Request{Data: make([]byte, m.deletedBytes)}, written, nil)
		}
	}}
}

// reset forgets all files, and arms a fault unless onWrite is nil.
func (m *byteModel) reset(deletedBytes int64, countdown int, onWrite func(file string) sectorState) {
	m.Lock()
	defer m.Unlock()
	m.files = map[string]*modelFile{}
	m.countdown = countdown
	m.onWrite = onWrite
	m.hasFired = false
	m.replacedDropped = false
	m.deletedBytes = deletedBytes
	m.hasFailedDiscard = false
}

// discard is a write of zeros, with the same faults.
func (m *byteModel) discard(r faultfs.Request) (int, syscall.Errno) {
	done, errno := m.write(r)
	m.Lock()
	defer m.Unlock()
	m.hasFailedDiscard = m.hasFailedDiscard || errno != 0
	return done, errno
}

func (m *byteModel) write(r faultfs.Request) (int, syscall.Errno) {
	m.Lock()
	m.countdown--
	onWrite := m.onWrite
	fires := m.countdown == 0 && onWrite != nil
	m.hasFired = m.hasFired || fires
	file := m.files[r.Name]
	m.Unlock()
	state := written
	// The lock is not held here, as the fault may make this write hang.
	if fires {
		state = onWrite(r.Name)
	}

	m.Lock()
	defer m.Unlock()
	stored := make([]byte, len(r.Data))
	_, _ = r.File.ReadAt(stored, r.Offset) // A hole reads as zeros.
	file.note(r, state, stored)
	switch state {
	case dropped:
		return len(r.Data), 0
	case failed:
		r.Data = r.Data[:len(r.Data)/3]
		_, _ = faultfs.Write(r)
		return 0, syscall.EIO
	default:
		return faultfs.Write(r)
	}
}

// note records a write, and what became of it. stored is what the file held there before.
func (f *modelFile) note(r faultfs.Request, state sectorState, stored []byte) {
	if more := int(r.Offset) + len(r.Data) - len(f.data); more > 0 {
		f.data = append(f.data, make([]byte, more)...)
		f.sectors = append(f.sectors, make([]sectorState, more/modelSector)...)
	}
	copy(f.data[r.Offset:], r.Data)
	for at := 0; at < len(r.Data); at += modelSector {
		sector := &f.sectors[(int(r.Offset)+at)/modelSector]
		*sector = state
		// Dropping a write loses nothing where the same bytes are there already.
		if state == dropped && bytes.Equal(stored[at:at+modelSector], r.Data[at:at+modelSector]) {
			*sector = written
		}
	}
}

// hasDropped reports whether the storage has lost a write that no later one replaced.
func (m *byteModel) hasDropped() bool {
	m.Lock()
	defer m.Unlock()
	for _, file := range m.files {
		if slices.Contains(file.sectors, dropped) {
			return true
		}
	}
	return m.replacedDropped
}

// condition is how the real files compare with the model.
type condition struct {
	// Each of these holds if it does for any file.
	isMissing bool
	isResized bool
	isDamaged bool
	// knownBytes is what has a known content.
	knownBytes int64
}

// inspect compares the files in dir with the model.
func (m *byteModel) inspect(dir string, fileSize int64) (c condition) {
	m.Lock()
	defer m.Unlock()
	for name, file := range m.files {
		data, err := os.ReadFile(filepath.Join(dir, name))
		c.isMissing = c.isMissing || err != nil
		c.isResized = c.isResized || int64(len(data)) != fileSize
		for sector, state := range file.sectors {
			if state == unwritten || state == failed {
				continue
			}
			c.knownBytes += modelSector
			start := sector * modelSector
			end := (sector + 1) * modelSector
			if end > len(data) || !bytes.Equal(data[start:end], file.data[start:end]) {
				c.isDamaged = true
			}
		}
	}
	return c
}
