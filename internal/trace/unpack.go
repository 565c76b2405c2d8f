package trace

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/klauspost/compress/gzip"
)

const (
	gzipMagic = "\x1f\x8b"
	// magicBytes reaches past the magic number of a tar archive.
	magicBytes = 512
	// packedRead is how much of the file is read at a time.
	packedRead = 64 << 10
)

// unpack returns the text of a plain or gzipped file. It refuses the binary files that are
// likely to be mistaken for a trace.
func unpack(file io.Reader, name string) (io.Reader, error) {
	text := bufio.NewReaderSize(explained{source: file, name: name}, packedRead)
	head, err := peekMagic(text)
	if err != nil {
		return nil, err
	}
	if bytes.HasPrefix(head, []byte(gzipMagic)) {
		unzipped, err := gzip.NewReader(text)
		if err != nil {
			return nil, errGzip(name, err)
		}
		text = bufio.NewReader(explained{source: unzipped, name: name, isGzip: true})
		if head, err = peekMagic(text); err != nil {
			return nil, err
		}
	}
	return text, refuseBinary(head, name)
}

func peekMagic(r *bufio.Reader) ([]byte, error) {
	head, err := r.Peek(magicBytes)
	if errors.Is(err, io.EOF) {
		return head, nil
	}
	return head, err
}

func refuseBinary(head []byte, name string) error {
	const blktrace = `the binary output of blktrace; turn it into text with "blkparse -i NAME -o FILE"`
	for _, sign := range []struct {
		offset int
		magic  string
		what   string
	}{
		// blktrace writes its magic number in the byte order of the machine.
		{0, "\x07tae", blktrace},
		{0, "eat\x07", blktrace},
		{0, gzipMagic, "compressed twice; unpack it with gunzip"},
		{0, "\x28\xb5\x2f\xfd", "compressed with zstd; unpack it with unzstd"},
		{0, "\xfd7zXZ", "compressed with xz; unpack it with unxz"},
		{4, "1AY&SY", "compressed with bzip2; unpack it with bunzip2"},
		{0, "PK\x03\x04", "a zip archive or a spreadsheet; unpack it, or save it as CSV"},
		{257, "ustar", "a tar archive; unpack it, and give one of its files"},
	} {
		if len(head) > sign.offset && bytes.HasPrefix(head[sign.offset:], []byte(sign.magic)) {
			return fmt.Errorf("%s is %s", name, sign.what)
		}
	}
	return nil
}

// explained adds the remedy to the errors of a file, or of the gzip stream in it.
type explained struct {
	source io.Reader
	name   string
	isGzip bool
}

func (e explained) Read(p []byte) (int, error) {
	n, err := e.source.Read(p)
	switch {
	case err == nil || errors.Is(err, io.EOF):
		return n, err
	case e.isGzip:
		return n, errGzip(e.name, err)
	default:
		return n, fmt.Errorf("%w; give a readable file", err)
	}
}

func errGzip(name string, err error) error {
	if _, isOfFile := errors.AsType[*fs.PathError](err); isOfFile {
		return err
	}
	if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) {
		return fmt.Errorf("%s: the gzip file is cut short; copy or download it again", name)
	}
	return fmt.Errorf("%s: the gzip file is damaged (%w); copy or download it again", name, err)
}
