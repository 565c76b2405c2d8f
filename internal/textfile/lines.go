package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"dedisbench/internal/units"
)

// readBytes is how much [Lines] reads at a time. It is small enough to stay in the CPU's cache.
const readBytes = 64 << 10

// Lines reads a text of any size line by line, in bounded memory. It takes the same forms as [Read].
// Since it cannot see the whole text, it decides for each line whether that is in a legacy code page.
type Lines struct {
	source  io.Reader
	name    string
	maxLine int
	number  int64

	buffer []byte
	// unread is the part of buffer that has not been returned yet. Its line ends are all "\n".
	unread []byte
	// isAfterCR means that the last read ended in "\r", so the next may start with its "\n".
	isAfterCR bool
	// errSource is why nothing follows unread.
	errSource error
	// isPlain means that unread holds nothing for clean to do.
	isPlain bool
	cleaned []byte
}

// NewLines reads the start of r to find its encoding. A line may have up to maxLine bytes.
// Errors about the text begin with name. Those of r are returned as they are.
func NewLines(r io.Reader, name string, maxLine int) (*Lines, error) {
	buffered := bufio.NewReaderSize(r, headBytes)
	head, err := buffered.Peek(headBytes)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	wide, err := encodingOf(head, name)
	if err != nil {
		return nil, err
	}
	lines := &Lines{source: buffered, name: name, maxLine: maxLine, buffer: make([]byte, maxLine+readBytes)}
	if wide != nil {
		lines.source = wide.NewDecoder().Reader(buffered)
	}
	return lines, nil
}

// Number returns the number of the line that Next returned last, from 1.
func (l *Lines) Number() int64 { return l.number }

// Next returns the next line in UTF-8, without its end, or io.EOF. The line is valid until the next call.
func (l *Lines) Next() ([]byte, error) {
	end := bytes.IndexByte(l.unread, '\n')
	for end < 0 && l.errSource == nil && len(l.unread) <= l.maxLine {
		l.fill()
		end = bytes.IndexByte(l.unread, '\n')
	}
	if end < 0 {
		// After a failed read, what is left is only part of a line.
		if len(l.unread) == 0 || l.errSource != nil && !errors.Is(l.errSource, io.EOF) {
			return nil, l.errSource
		}
		end = len(l.unread)
	}
	l.number++
	if end > l.maxLine {
		return nil, fmt.Errorf("%s:%d: the line is longer than %s; check that it is the right file",
			l.name, l.number, units.FormatSize(int64(l.maxLine)))
	}
	line := l.unread[:end]
	l.unread = l.unread[min(end+1, len(l.unread)):]
	if l.isPlain {
		return line, nil
	}
	return l.clean(line)
}

// fill reads more text after the unread part.
func (l *Lines) fill() {
	kept := copy(l.buffer, l.unread)
	n, err := l.source.Read(l.buffer[kept : kept+readBytes])
	l.errSource = err
	l.unread = l.buffer[:kept+l.unifyLineEnds(l.buffer[kept:kept+n])]
	l.isPlain = utf8.Valid(l.unread) && bytes.IndexByte(l.unread, 0) < 0 &&
		!bytes.Contains(l.unread, []byte(byteOrderMark)) && !bytes.Contains(l.unread, []byte(endOfDOSFile))
}

// unifyLineEnds turns "\r\n" and "\r" into "\n" in place, and returns the new length.
func (l *Lines) unifyLineEnds(text []byte) (length int) {
	for rest := text; len(rest) > 0; {
		if l.isAfterCR && rest[0] == '\n' {
			rest = rest[1:]
		}
		var line []byte
		line, rest, l.isAfterCR = bytes.Cut(rest, []byte("\r"))
		length += copy(text[length:], line)
		if l.isAfterCR {
			text[length] = '\n'
			length++
		}
	}
	return length
}

// clean converts a line to UTF-8, and removes the marks that stand at the start and the end of a file.
// They can be in any line, because files are joined.
func (l *Lines) clean(line []byte) ([]byte, error) {
	if bytes.IndexByte(line, 0) >= 0 {
		return nil, errNotText(fmt.Sprintf("%s:%d", l.name, l.number))
	}
	l.cleaned = l.cleaned[:0]
	for len(line) > 0 {
		var part []byte
		part, line, _ = bytes.Cut(line, []byte(byteOrderMark))
		if utf8.Valid(part) {
			l.cleaned = append(l.cleaned, part...)
			continue
		}
		for _, b := range part {
			l.cleaned = utf8.AppendRune(l.cleaned, charmap.Windows1252.DecodeByte(b))
		}
	}
	return bytes.Trim(l.cleaned, endOfDOSFile), nil
}

// ExplainOther is [Explain] for a reader whose own files are of no [Kind]. It needs only the start
// of the text. wanted names what the reader takes, such as "a trace".
func ExplainOther(err error, head, name, wanted string) error {
	kind := KindOf(head)
	if kind == unknownKind {
		return err
	}
	found, advice := kind.describe()
	return fmt.Errorf("%s looks like %s, not %s; %s", name, found, wanted, advice)
}
