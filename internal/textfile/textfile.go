// Package textfile reads the text files that users write, whichever editor
// saved them.
package textfile

import (
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"dedisbench/internal/units"
)

// ReadFile is Read for a path.
func ReadFile(path string, limit int64) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", fmt.Errorf("%w; check the path", err)
	}
	defer file.Close()
	return Read(file, path, limit)
}

// Read returns text of at most limit bytes as UTF-8 with "\n" line ends. A
// byte-order mark selects UTF-16. Errors begin with name.
func Read(r io.Reader, name string, limit int64) (string, error) {
	raw, err := io.ReadAll(io.LimitReader(r, limit+1))
	if err != nil {
		return "", fmt.Errorf("%w; give a readable text file", err)
	}
	if int64(len(raw)) > limit {
		return "", fmt.Errorf("%s: larger than the limit of %s; check that it is the right file", name, units.FormatSize(limit))
	}
	text, _, err := transform.String(unicode.BOMOverride(unicode.UTF8.NewDecoder()), string(raw))
	if err != nil || strings.ContainsRune(text, 0) {
		return "", fmt.Errorf("%s: not text in UTF-8, or in UTF-16 with a byte-order mark; save it as UTF-8", name)
	}
	return strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text), nil
}
