package dedisgen

import (
	"io"

	"dedisbench/dedisgen/internal/generate"
	"dedisbench/internal/twin"
)

// Content describes synthetic data: its duplicates, how it compresses, and its seed.
// See [generate.Content] for its fields.
type Content = generate.Content

// Data is synthetic data, which is made as it is read. It is an [io.ReadSeeker], and an
// [io.ReaderAt] that is safe for concurrent use.
type Data struct {
	*io.SectionReader
	source  *generate.Source
	content *Content
}

// Generate returns size bytes of data whose duplicates are pieces of unit bytes. They are the
// bytes that one worker of the benchmark writes in its first sequential pass. A unit of 0 stands
// for the chunk size of a mimicked profile, or else for 4 KiB, and a twin takes no other. The last
// unit may be cut short.
func Generate(content Content, size, unit int64) (*Data, error) {
	source, err := generate.New(content, size, unit)
	if err != nil {
		return nil, err
	}
	return &Data{SectionReader: io.NewSectionReader(source, 0, size), source: source, content: &content}, nil
}

// Warning says how close the data comes to its twin's source, if it is too small for the longest runs
// of copies. Otherwise it returns "".
func (d *Data) Warning() string {
	if shortfall := generate.Shortfall(d.content, d.Size()); shortfall != "" {
		return twin.TooSmall(shortfall, "give a size of 1 GiB or more")
	}
	return ""
}

// WriteTo writes the data that has not been read yet, and makes it on several cores.
func (d *Data) WriteTo(w io.Writer) (written int64, err error) {
	// Neither seek can fail, because neither goes before the start.
	offset, _ := d.Seek(0, io.SeekCurrent)
	written, err = d.source.WriteFrom(w, offset)
	_, _ = d.Seek(written, io.SeekCurrent)
	return written, err
}
