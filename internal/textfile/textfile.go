// Package textfile reads the text files that users write, whichever editor
// saved them.
package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"dedisbench/internal/units"
)

// headBytes is how much decides the encoding.
const headBytes = 4096

// Text is a file in UTF-8, with "\n" line ends.
type Text struct {
	Body string
	// isGuessed means that it was in a legacy code page, and none says which.
	isGuessed bool
}

// Doubt returns a warning if a value from the text may have been misread, or else "".
func (t Text) Doubt(value string) string {
	if !t.isGuessed || !strings.ContainsFunc(value, func(r rune) bool { return r >= utf8.RuneSelf }) {
		return ""
	}
	return fmt.Sprintf("the file is not in UTF-8, so a value was read as Windows-1252: %.80q; if that is wrong, save the file as UTF-8", value)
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
	errBinary := fmt.Errorf("%s: not text; give a plain text file, and from a spreadsheet a CSV", name)
	buffered := bufio.NewReaderSize(io.LimitReader(r, limit+1), headBytes)
	head, err := buffered.Peek(headBytes)
	if ours := regexp.MustCompile(`^dedisbench ([a-z]+) \d+\n`).FindSubmatch(head); ours != nil {
		return Text{}, fmt.Errorf("%s is a dedisbench %s, and a text file is needed here; check the path", name, ours[1])
	}
	wide := wideEncoding(head)
	if wide == nil && bytes.IndexByte(head, 0) >= 0 {
		return Text{}, errBinary
	}
	raw, errRest := io.ReadAll(buffered)
	if errors.Is(err, io.EOF) || err == nil {
		err = errRest
	}
	var text Text
	switch {
	case err != nil:
		return text, fmt.Errorf("%w; give a readable text file", err)
	case int64(len(raw)) > limit:
		return text, errTooLarge(name, limit)
	case wide != nil:
		raw, err = wide.NewDecoder().Bytes(raw)
	case !utf8.Valid(raw):
		text.isGuessed = true
		raw, err = charmap.Windows1252.NewDecoder().Bytes(bytes.TrimPrefix(raw, []byte("\ufeff")))
	}
	if err != nil || bytes.IndexByte(raw, 0) >= 0 {
		return text, errBinary
	}
	// Joined files have a mark in the middle, and DOS ended them with Ctrl-Z.
	text.Body = strings.TrimSuffix(strings.NewReplacer("\r\n", "\n", "\r", "\n", "\ufeff", "").Replace(string(raw)), "\x1a")
	return text, nil
}

// wideEncoding goes by a byte-order mark, or else by the side on which ASCII has its zeros.
func wideEncoding(head []byte) encoding.Encoding {
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	starts := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	switch {
	case starts("\xff\xfe\x00\x00") || starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\xff\xfe") || starts("\xfe\xff"):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case len(head)%2 != 0:
	case zeros[1] > len(head)/8+8*zeros[0]:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case zeros[0] > len(head)/8+8*zeros[1]:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// ExpandHome replaces a leading ~ by the user's home, as a shell would.
func ExpandHome(path string) string {
	if home, err := os.UserHomeDir(); err == nil && (path == "~" || strings.HasPrefix(path, "~/")) {
		return home + path[1:]
	}
	return path
}
