package walk

import (
	"strings"
	"unicode"
)

// maxExtensionBytes includes the dot.
const maxExtensionBytes = 10

// Extension returns a name's extension in lower case and with its dot, or "" if it has none.
// Version numbers at the end are skipped, so libc.so.6 has ".so". An ending that is long or has
// unusual characters counts as a part of the name.
func Extension(name string) string {
	dot := strings.LastIndexByte(name, '.')
	for dot > 0 && isNumber(name[dot+1:]) {
		name = name[:dot]
		dot = strings.LastIndexByte(name, '.')
	}
	if dot < 1 {
		return ""
	}
	extension := name[dot:]
	if extension == "." || len(extension) > maxExtensionBytes || strings.ContainsFunc(extension[1:], isUnusual) {
		return ""
	}
	return strings.ToLower(extension)
}

func isNumber(text string) bool { return text != "" && strings.Trim(text, "0123456789") == "" }

func isUnusual(r rune) bool {
	isUsual := unicode.IsLetter(r) || unicode.IsDigit(r) || r == '_' || r == '+'
	return r > unicode.MaxASCII || !isUsual
}
