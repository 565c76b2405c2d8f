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
	wide := func(order binary.AppendByteOrder, text string) string {
		var data []byte
		for _, unit := range utf16.Encode([]rune(text)) {
			data = order.AppendUint16(data, unit)
		}
		return string(data)
	}
	var narrow []byte
	for _, r := range text {
		narrow = append(narrow, byte(r))
	}
	windows := strings.ReplaceAll(text, "\n", "\r\n")
	return map[string]string{
		"clean": text, "no final newline": strings.TrimSuffix(text, "\n"), "CR": strings.ReplaceAll(text, "\n", "\r"), "Notepad": "\ufeff" + windows,
		"UTF-16LE": wide(binary.LittleEndian, "\ufeff"+windows), "UTF-16BE": wide(binary.BigEndian, "\ufeff"+text),
		"UTF-16LE without a mark": wide(binary.LittleEndian, text), "UTF-16BE without a mark": wide(binary.BigEndian, text),
		"Windows-1252": string(narrow),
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
	f.Add(file[len(firstLine)+4:][:binary.LittleEndian.Uint32(file[len(firstLine):])])
	f.Fuzz(func(t *testing.T, body []byte) {
		table := crc32.MakeTable(crc32.Castagnoli)
		file := []byte(string(firstLine))
		sum := crc32.Checksum(firstLine, table)
		for _, part := range [][]byte{body[:min(len(body), 1<<16)], nil} {
			frame := append(binary.LittleEndian.AppendUint32(nil, uint32(len(part))), part...)
			sum = crc32.Update(sum, table, frame)
			file = binary.LittleEndian.AppendUint32(append(file, frame...), sum)
		}
		try(t, file)
	})
}
