package trace

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

// msrTick is the unit of a Windows file time.
const msrTick = 100 * time.Nanosecond

// The columns that are used, in their usual order. The response time follows them.
const (
	msrTime = iota
	msrHost
	msrDisk
	msrType
	msrOffset
	msrSize
	msrColumns
)

// msrLayout says how the rows of a file are divided.
type msrLayout struct {
	separator byte
	// places has the index of each column's field.
	places [msrColumns]int
	// fields is how many a row must have. One with fewer may be cut short in the middle of a number.
	fields       int
	isFromHeader bool
}

// msrDecoder reads the traces of Microsoft Research Cambridge.
type msrDecoder struct {
	in      *input
	layout  msrLayout
	devices devices
	// origin is the first time in ticks, or -1. The times themselves are too large for nanoseconds.
	origin int64

	fields [][]byte
	name   []byte
}

func beginsMSR(line []byte) bool {
	_, ok := msrLayoutOf(line)
	return ok
}

func newMSRDecoder(in *input) decoder {
	layout, _ := msrLayoutOf(in.head[0].text)
	return &msrDecoder{in: in, layout: layout, origin: -1}
}

// msrLayoutOf finds the layout from a header or from a first row.
func msrLayoutOf(line []byte) (msrLayout, bool) {
	for _, separator := range []byte(",;\t|") {
		fields := splitRow(nil, line, separator)
		if places, isHeader := msrHeader(fields); isHeader {
			needed := max(slices.Max(places[:])+1, min(filled(fields), msrColumns+1))
			return msrLayout{separator: separator, places: places, fields: needed, isFromHeader: true}, true
		}
		if len(fields) < msrColumns {
			continue
		}
		if _, isType := msrKind(fields[msrType]); isType {
			places := [msrColumns]int{msrTime, msrHost, msrDisk, msrType, msrOffset, msrSize}
			return msrLayout{separator: separator, places: places, fields: min(len(fields), msrColumns+1)}, true
		}
	}
	return msrLayout{}, false
}

// msrHeader returns the place of each column, if the fields name all of them.
func msrHeader(fields [][]byte) (places [msrColumns]int, isHeader bool) {
	plain := strings.NewReplacer(" ", "", "_", "", "-", "")
	for column, names := range [msrColumns][]string{
		msrTime:   {"timestamp", "time"},
		msrHost:   {"hostname", "host"},
		msrDisk:   {"disknumber", "disknum", "disk"},
		msrType:   {"type", "iotype"},
		msrOffset: {"offset"},
		msrSize:   {"size", "length"},
	} {
		places[column] = slices.IndexFunc(fields, func(field []byte) bool {
			return slices.Contains(names, plain.Replace(strings.ToLower(string(field))))
		})
		if places[column] < 0 {
			return places, false
		}
	}
	return places, true
}

func msrKind(field []byte) (kind Kind, ok bool) {
	if bytes.EqualFold(field, []byte("Write")) {
		return Write, true
	}
	return Read, bytes.EqualFold(field, []byte("Read"))
}

func (d *msrDecoder) next(request *Request) error {
	for {
		line, err := d.in.next()
		if err != nil {
			return err
		}
		d.fields = splitRow(d.fields[:0], line, d.layout.separator)
		if filled(d.fields) == 0 {
			continue
		}
		if err := d.parse(request); err != nil {
			// Files that were joined have a header each.
			layout, _ := msrLayoutOf(line)
			if !layout.isFromHeader {
				return d.in.broken(err)
			}
			d.layout = layout
			continue
		}
		if request.Length > 0 {
			return nil
		}
		d.in.emptyRecords.add(d.in.number)
	}
}

func (d *msrDecoder) field(column int) []byte { return d.fields[d.layout.places[column]] }

// parse gives a request of length 0 neither a time nor a device.
func (d *msrDecoder) parse(request *Request) (err error) {
	if len(d.fields) < d.layout.fields {
		return fmt.Errorf("the row has %d of the %d columns", len(d.fields), d.layout.fields)
	}
	kind, isKnown := msrKind(d.field(msrType))
	if !isKnown {
		return fmt.Errorf("the type %.40q is neither Read nor Write", d.field(msrType))
	}
	var v values
	ticks := v.cell("time", d.field(msrTime))
	disk := v.cell("disk number", d.field(msrDisk))
	offset := v.cell("offset", d.field(msrOffset))
	length := v.cell("size", d.field(msrSize))
	v.checkRange(kind, offset, length)
	*request = Request{Kind: kind, Offset: offset, Length: length}
	if v.err != nil || length == 0 {
		return v.err
	}
	if d.origin < 0 {
		d.origin = ticks
	}
	elapsed := ticks - d.origin
	if max(elapsed, -elapsed) > math.MaxInt64/int64(msrTick) {
		return fmt.Errorf("the time %d is more than 292 years from the first", ticks)
	}
	request.Time = time.Duration(elapsed) * msrTick
	d.name = appendLower(d.name[:0], d.field(msrHost))
	d.name = binary.LittleEndian.AppendUint64(d.name, uint64(disk))
	request.Device, err = d.devices.byName(d.name)
	return err
}

// appendLower appends a host's name in lower case, since Windows ignores its case.
func appendLower(name, host []byte) []byte {
	for _, b := range host {
		if 'A' <= b && b <= 'Z' {
			b += 'a' - 'A'
		}
		name = append(name, b)
	}
	return name
}

func (*msrDecoder) warnings() []string { return nil }
