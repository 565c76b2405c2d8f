package textfile

import (
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/unicode/utf32"

	"dedisbench/internal/testenv"
)

// joinLines returns all lines, each followed by "\n".
func joinLines(r io.Reader, maxLine int) (string, error) {
	lines, err := NewLines(r, "t", maxLine)
	var all strings.Builder
	for err == nil {
		var line []byte
		if line, err = lines.Next(); err == nil {
			all.WriteString(string(line) + "\n")
		}
	}
	if errors.Is(err, io.EOF) {
		return all.String(), nil
	}
	return all.String(), err
}

func TestLinesReadsEverySavedForm(t *testing.T) {
	// The text is longer than the part that is read at once to find the encoding.
	want := strings.Repeat("one\n\ncafé au lait\n", 300)
	forms := testenv.SavedForms(want)
	forms["joined"] = strings.Repeat("\ufeffone\r\n\r\ncaf\xe9 au lait\r\n\x1a", 299) + "\ufeffone\n\ncafé au lait\x1a"
	forms["UTF-32"] = testenv.Must(utf32.UTF32(utf32.BigEndian, utf32.UseBOM).NewEncoder().String(want))
	for form, text := range forms {
		for _, r := range []io.Reader{strings.NewReader(text), iotest.OneByteReader(strings.NewReader(text))} {
			got, err := joinLines(r, 20)
			testenv.Check(t, err)
			testenv.Equal(t, form+" is read right", got == want, true)
		}
	}
}

func TestLinesRefuses(t *testing.T) {
	start := strings.Repeat("a\n", headBytes)
	for want, r := range map[string]io.Reader{
		"t:4097: the line is longer than 4 B": strings.NewReader(start + "abcde\n"),
		"t:4098: the line is longer than 4 B": strings.NewReader(start + "abcd\n" + strings.Repeat("a", 3*readBytes)),
		"t:4097: not text":                    strings.NewReader(start + "\x00"),
		"the disk failed":                     io.MultiReader(strings.NewReader(start+"cut"), iotest.ErrReader(errors.New("the disk failed"))),
	} {
		got, err := joinLines(r, 4)
		testenv.WantError(t, err, want)
		testenv.Equal(t, "part of a line was returned", strings.Contains(got, "cut"), false)
	}
}
