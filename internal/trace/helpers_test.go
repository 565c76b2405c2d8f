package trace

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"reflect"
	"slices"
	"strings"

	"dedisbench/internal/testenv"
)

func readAll(reader *Reader) (all []Request, err error) {
	var request Request
	for err = reader.Next(&request); err == nil; err = reader.Next(&request) {
		kept := request
		kept.Hashes = slices.Clone(request.Hashes)
		all = append(all, kept)
	}
	if errors.Is(err, io.EOF) {
		return all, nil
	}
	return all, err
}

// readText reads a whole trace with the name "t".
func readText(text string) (*Reader, []Request, error) {
	reader, err := newReader(strings.NewReader(text), "t")
	if err != nil {
		return nil, nil, err
	}
	requests, err := readAll(reader)
	return reader, requests, err
}

func wantRequests(t testenv.Failer, got, want []Request) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got the requests\n%+v, want\n%+v", got, want)
	}
}

func gzipped(text string) string {
	var packed bytes.Buffer
	w := testenv.Must(gzip.NewWriterLevel(&packed, gzip.HuffmanOnly))
	testenv.Must(io.WriteString(w, text))
	_ = w.Close() // A buffer takes every write.
	return packed.String()
}
