// Package textfile reads the text files that users write, whichever editor saved them.
//
// [Read] and [ReadFile] turn any usual encoding and line ending into plain UTF-8. If the caller's
// parser then fails, [Explain] checks whether the user gave another kind of file by mistake.
// [Lines] reads a file that may be too large for memory.
package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"dedisbench/internal/units"
)

// headBytes is how much of a file is examined to find its encoding.
const headBytes = 4096

const (
	byteOrderMark = "\ufeff"
	endOfDOSFile  = "\x1a"
)

// Text is a file in UTF-8, with "\n" line ends.
type Text struct {
	Body string
	// isGuessed means that the file was in a legacy code page, which was taken to be Windows-1252.
	isGuessed bool
}

// Doubt returns a warning if a value from the text may have been misread, or else "".
func (t Text) Doubt(value string) string {
	if !t.isGuessed || !strings.ContainsFunc(value, func(r rune) bool { return r >= utf8.RuneSelf }) {
		return ""
	}
	return fmt.Sprintf("the file is not in UTF-8, so a value was read as Windows-1252: %.80q; if that is wrong, save the file as UTF-8",
		value)
}

// ReadFile is Read for a path.
func ReadFile(path string, limit int64) (Text, error) {
	file, err := os.Open(path)
	if err != nil {
		return Text{}, fmt.Errorf("%w; check the path", err)
	}
	defer file.Close()
	if info, err := file.Stat(); err == nil && info.Size() > limit {
		return Text{}, errTooLarge(path, limit)
	}
	return Read(file, path, limit)
}

func errTooLarge(name string, limit int64) error {
	return fmt.Errorf("%s: larger than the limit of %s; check that it is the right file", name, units.FormatSize(limit))
}

// Read takes at most limit bytes in UTF-8, UTF-16, UTF-32 with a byte-order mark, or a
// legacy code page. Errors begin with name.
func Read(r io.Reader, name string, limit int64) (Text, error) {
	buffered := bufio.NewReaderSize(io.LimitReader(r, limit+1), headBytes)
	head, errHead := buffered.Peek(headBytes)
	wide, err := encodingOf(head, name)
	if err != nil {
		return Text{}, err
	}
	raw, err := io.ReadAll(buffered)
	if errHead != nil && !errors.Is(errHead, io.EOF) {
		err = errHead
	}
	if err != nil {
		return Text{}, fmt.Errorf("%w; give a readable text file", err)
	}
	if int64(len(raw)) > limit {
		return Text{}, errTooLarge(name, limit)
	}
	return decode(raw, wide, name)
}

// encodingOf returns what [wideEncoding] does, but refuses the start of a file that is not text.
func encodingOf(head []byte, name string) (encoding.Encoding, error) {
	if ours := regexp.MustCompile(`^dedisbench ([a-z]+) \d+\n`).FindSubmatch(head); ours != nil {
		return nil, fmt.Errorf("%s is a dedisbench %s, and a text file is needed here; check the path", name, ours[1])
	}
	wide := wideEncoding(head)
	if wide == nil && bytes.IndexByte(head, 0) >= 0 {
		return nil, errNotText(name)
	}
	return wide, nil
}

func errNotText(name string) error {
	return fmt.Errorf("%s: not text; give a plain text file, and from a spreadsheet a CSV", name)
}

// decode converts a file to UTF-8. wide is its encoding if that is UTF-16 or UTF-32, and else nil.
func decode(raw []byte, wide encoding.Encoding, name string) (text Text, err error) {
	if wide != nil {
		raw, err = wide.NewDecoder().Bytes(raw)
	} else if !utf8.Valid(raw) {
		text.isGuessed = true
		raw, err = charmap.Windows1252.NewDecoder().Bytes(bytes.TrimPrefix(raw, []byte(byteOrderMark)))
	}
	if err != nil || bytes.IndexByte(raw, 0) >= 0 {
		return Text{}, errNotText(name)
	}
	// Files that were joined have a byte-order mark in the middle, and DOS ended a file with Ctrl-Z.
	body := strings.NewReplacer("\r\n", "\n", "\r", "\n", byteOrderMark, "").Replace(string(raw))
	text.Body = strings.TrimSuffix(body, endOfDOSFile)
	return text, nil
}

// wideEncoding recognises UTF-16 and UTF-32 from the start of a file. It returns nil for anything else.
func wideEncoding(head []byte) encoding.Encoding {
	startsWith := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	if startsWith("\xff\xfe\x00\x00") || startsWith("\x00\x00\xfe\xff") {
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	}
	if startsWith("\xff\xfe") || startsWith("\xfe\xff") {
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	}
	if len(head)%2 != 0 {
		return nil
	}
	// There is no byte-order mark. But in UTF-16 every ASCII character has a zero byte, always on
	// the same side.
	var zerosFirst, zerosSecond int
	for pair := range slices.Chunk(head, 2) {
		if pair[0] == 0 {
			zerosFirst++
		}
		if pair[1] == 0 {
			zerosSecond++
		}
	}
	if zerosSecond > len(head)/8+8*zerosFirst {
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	}
	if zerosFirst > len(head)/8+8*zerosSecond {
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// ExpandHome replaces a leading ~ by the user's home, as a shell would.
func ExpandHome(path string) string {
	if path != "~" && !strings.HasPrefix(path, "~/") {
		return path
	}
	home, err := os.UserHomeDir()
	if err != nil {
		return path
	}
	return home + path[1:]
}
