package trace

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"dedisbench/internal/textfile"
)

// format says how to recognise and read one format.
type format struct {
	name Format
	// begins reports whether a line can be the first of such a trace. It should accept a line with
	// a wrong value, since the decoder can say what is wrong with it.
	begins     func(line []byte) bool
	newDecoder func(*input) decoder
}

func formats() []format {
	return []format{
		{FioLog, regexp.MustCompile(`^\s*fio\s+version\s+\d+\s+iolog\s*$`).Match, newFioDecoder},
		{Blkparse, regexp.MustCompile(`^\s*(\d+,\d+\s+\d+\s+\S+\s+\d+\.\d+\s+\d+\s+[A-Za-z]+\s|Input file .* added\s*$)`).Match, newBlkparseDecoder},
		{FIU, regexp.MustCompile(`^\s*\d+\s+\d+\s.*\d\s+[RWrw]\s+\d+\s+\d+\s+\w+\s*$`).Match, newFIUDecoder},
		{MSR, beginsMSR, newMSRDecoder},
	}
}

// recognise finds the first line of a known format, and drops the title before it.
func recognise(in *input) (Format, decoder, error) {
	known := formats()
	for i, line := range in.head {
		for _, format := range known {
			if !format.begins(line.text) {
				continue
			}
			if err := dropTitle(in, i, format.name); err != nil {
				return "", nil, err
			}
			return format.name, format.newDecoder(in), nil
		}
	}
	return "", nil, errUnknown(in)
}

// dropTitle skips so many lines, unless one of them seems to be a damaged request.
func dropTitle(in *input, lines int, format Format) error {
	damaged := regexp.MustCompile(`^[\s"]*(\d{10}|\d+([\s,;|"]+\S+){3})`)
	for _, line := range in.head[:lines] {
		in.number = line.number
		if damaged.Match(line.text) {
			return in.broken(fmt.Errorf("this is not in the format of the lines after it, %s", format))
		}
		in.titles.add(line.number)
	}
	in.head = in.head[lines:]
	return nil
}

func errUnknown(in *input) error {
	if in.errHead != nil && !errors.Is(in.errHead, io.EOF) {
		return in.errHead
	}
	if len(in.head) == 0 {
		return errEmpty(in.name)
	}
	var head strings.Builder
	for _, line := range in.head {
		head.Write(line.text)
		head.WriteByte('\n')
	}
	err := fmt.Errorf("%s:%d: %.60q begins no known kind of trace; "+
		"give one of FIU, the default text of blkparse, MSR Cambridge's CSV or an I/O log of fio",
		in.name, in.head[0].number, in.head[0].text)
	return textfile.ExplainOther(err, head.String(), in.name, "a trace")
}
