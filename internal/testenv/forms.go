package testenv

import (
	"encoding/binary"
	"hash/crc32"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"
)

// SavedForms returns a text as editors save it. It must be within Latin-1.
func SavedForms(text string) map[string]string {
	utf16Of := func(order binary.AppendByteOrder, text string) string {
		var data []byte
		for _, unit := range utf16.Encode([]rune(text)) {
			data = order.AppendUint16(data, unit)
		}
		return string(data)
	}
	var windows1252 []byte
	for _, r := range text {
		windows1252 = append(windows1252, byte(r))
	}
	windows := strings.ReplaceAll(text, "\n", "\r\n")
	return map[string]string{
		"clean":                   text,
		"no final newline":        strings.TrimSuffix(text, "\n"),
		"CR":                      strings.ReplaceAll(text, "\n", "\r"),
		"Notepad":                 "\ufeff" + windows,
		"UTF-16LE":                utf16Of(binary.LittleEndian, "\ufeff"+windows),
		"UTF-16BE":                utf16Of(binary.BigEndian, "\ufeff"+text),
		"UTF-16LE without a mark": utf16Of(binary.LittleEndian, text),
		"UTF-16BE without a mark": utf16Of(binary.BigEndian, text),
		"Windows-1252":            string(windows1252),
	}
}

// Released returns the path of a file that the first release wrote.
func Released(name string) string {
	return filepath.Join(ModuleRoot(), "compat", "testdata", "v1", name)
}

// FuzzEnvelope fuzzes the body of a released binary file. Each try gets right checksums,
// without which none would reach the parser.
func FuzzEnvelope(f *testing.F, name string, try func(t *testing.T, file []byte)) {
	f.Helper()
	file, err := os.ReadFile(Released(name))
	Check(f, err)
	firstLine := file[:strings.IndexByte(string(file), '\n')+1]
	// The first frame follows: its length in four bytes, and then its body.
	firstFrame := file[len(firstLine):]
	length := binary.LittleEndian.Uint32(firstFrame)
	f.Add(firstFrame[4 : 4+length])
	f.Fuzz(func(t *testing.T, body []byte) {
		table := crc32.MakeTable(crc32.Castagnoli)
		file := []byte(string(firstLine))
		sum := crc32.Checksum(firstLine, table)
		// An empty frame ends the file.
		for _, part := range [][]byte{body[:min(len(body), 1<<16)], nil} {
			frame := append(binary.LittleEndian.AppendUint32(nil, uint32(len(part))), part...)
			sum = crc32.Update(sum, table, frame)
			file = append(file, frame...)
			file = binary.LittleEndian.AppendUint32(file, sum)
		}
		try(t, file)
	})
}
