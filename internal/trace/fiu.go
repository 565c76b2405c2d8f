package trace

import (
	"bytes"
	"fmt"
	"slices"
	"time"
)

// fiuBlockBytes is what a digest stands for, unless the trace has one for each sector.
const fiuBlockBytes = 4096

// fiuDecoder reads the traces of Florida International University.
type fiuDecoder struct {
	in        *input
	hashBytes int64
	devices   devices
	hashes    []Hash

	moved      tally
	lengthened tally
	derived    tally
}

// fiuLine holds the values of a line, as the trace gives them.
type fiuLine struct {
	kind           Kind
	time           time.Duration
	major, minor   int64
	offset, length int64
	digests        []byte
}

func newFIUDecoder(in *input) decoder {
	return &fiuDecoder{in: in, hashBytes: fiuHashBytes(in.head)}
}

// fiuHashBytes tells the two kinds apart. A request of one sector has one digest in both.
func fiuHashBytes(head []headLine) int64 {
	for _, text := range head {
		var line fiuLine
		if err := line.parse(text.text); err != nil || line.length <= sectorBytes {
			continue
		}
		if int64(len(line.digests)/digestDigits) > ceilDiv(line.length, fiuBlockBytes) {
			return sectorBytes
		}
		return fiuBlockBytes
	}
	return sectorBytes
}

func ceilDiv(a, b int64) int64 { return (a + b - 1) / b }

// parse takes the fields from both ends, because the name of the process may hold spaces.
func (l *fiuLine) parse(text []byte) error {
	stamp, text := cutFirst(text)
	pid, text := cutFirst(text)
	digests, text := cutDigests(text)
	minor, text := cutLast(text)
	major, text := cutLast(text)
	action, text := cutLast(text)
	sectors, text := cutLast(text)
	start, _ := cutLast(text)

	var v values
	switch string(action) {
	case "R", "r":
		l.kind = Read
	case "W", "w":
		l.kind = Write
	default:
		return fmt.Errorf("the fourth field from the end is %.40q, where an FIU trace has R or W", action)
	}
	l.time = time.Duration(v.number("time", stamp))
	v.number("process ID", pid)
	l.offset = v.scaled("start", start, sectorBytes)
	l.length = v.scaled("length", sectors, sectorBytes)
	l.major = v.number("major number", major)
	l.minor = v.number("minor number", minor)
	l.digests = digests
	v.checkRange(l.kind, l.offset, l.length)
	return v.err
}

// cutDigests is cutLast, but faster for a word of whole digests.
func cutDigests(text []byte) (digests, rest []byte) {
	start := len(text)
	for start > digestDigits && !isBlank(text[start-1]) {
		start -= digestDigits
	}
	digests = text[start:]
	if len(digests) == 0 || !isBlank(text[start-1]) || bytes.IndexByte(digests, ' ') >= 0 || bytes.IndexByte(digests, '\t') >= 0 {
		return cutLast(text)
	}
	return digests, text[:start]
}

func (d *fiuDecoder) next(request *Request) error {
	for {
		text, err := d.in.next()
		if err != nil {
			return err
		}
		var line fiuLine
		if err := line.parse(text); err != nil {
			return d.in.broken(err)
		}
		if line.length == 0 {
			d.in.emptyRecords.add(d.in.number)
			continue
		}
		if err := d.convert(&line, request); err != nil {
			return d.in.broken(err)
		}
		return nil
	}
}

func (d *fiuDecoder) convert(line *fiuLine, request *Request) error {
	// A partition that starts at sector 63 shifts all its blocks alike. Rounding down keeps
	// them apart, and neighbours stay neighbours.
	offset := line.offset &^ (d.hashBytes - 1)
	if offset != line.offset {
		d.moved.add(d.in.number)
	}
	length := (line.length + d.hashBytes - 1) &^ (d.hashBytes - 1)
	if length != line.length {
		d.lengthened.add(d.in.number)
	}
	if err := d.readHashes(line.digests, length); err != nil {
		return err
	}
	device, err := d.devices.byNumbers(line.major, line.minor)
	*request = Request{Kind: line.kind, Time: line.time, Device: device, Offset: offset, Length: length, Hashes: d.hashes}
	return err
}

func (d *fiuDecoder) readHashes(digests []byte, length int64) error {
	if len(digests)%digestDigits != 0 {
		return fmt.Errorf("the digests have %d digits, which is no multiple of %d", len(digests), digestDigits)
	}
	d.hashes = d.hashes[:0]
	for ; len(digests) > 0; digests = digests[digestDigits:] {
		hash, isHex := hashOf(digests)
		if !isHex {
			return fmt.Errorf("the digest %q is not hexadecimal", digests[:digestDigits])
		}
		d.hashes = append(d.hashes, hash)
	}
	found := int64(len(d.hashes))
	if found*d.hashBytes == length {
		return nil
	}
	blocks := length / d.hashBytes
	if found != 1 || d.hashBytes != fiuBlockBytes {
		return fmt.Errorf("the trace has a digest for each %d bytes, so this request needs %d and not %d", d.hashBytes, blocks, found)
	}
	d.derived.add(d.in.number)
	for block := int64(1); block < blocks; block++ {
		d.hashes = append(d.hashes, derive(d.hashes[0], block))
	}
	return nil
}

func (d *fiuDecoder) warnings() []string {
	return slices.Concat(
		d.moved.warning("request", "moved down to a multiple of 4 KiB, the size that a digest stands for"),
		d.lengthened.warning("request", "lengthened to a multiple of 4 KiB, the size that a digest stands for"),
		d.derived.warning("request", "with one digest for several blocks of 4 KiB, which are taken to differ from each other"),
	)
}
