package twin

import (
	"bytes"
	"encoding/base64"
	"io"
)

// Twin is the statistics of a data set. It is immutable.
//
// Package distributions exports this type, so its methods are a lasting promise. What only our own
// packages need is a function.
type Twin struct {
	name  string
	model *Model
}

// New returns the twin of a valid model.
func New(name string, model *Model) *Twin { return &Twin{name: name, model: model} }

// ModelOf returns what a twin knows. The caller must not change it.
func ModelOf(t *Twin) *Model { return t.model }

// Name returns the name or path that the twin was read from.
func (t *Twin) Name() string { return t.name }

// Write writes the file of the twin.
func (t *Twin) Write(out io.Writer) error { return t.model.write(out) }

// Stored is a twin that survives gob and JSON, as a field of a source must. It keeps no name, since a
// path is no part of the data. The zero value holds no twin.
type Stored struct{ Model *Model }

// MarshalText returns the file of the twin in base64.
func (s Stored) MarshalText() ([]byte, error) {
	if s.Model == nil {
		return nil, nil
	}
	var file bytes.Buffer
	err := s.Model.write(&file)
	return base64.StdEncoding.AppendEncode(nil, file.Bytes()), err
}

// UnmarshalText is the inverse of MarshalText.
func (s *Stored) UnmarshalText(text []byte) error {
	file, err := base64.StdEncoding.AppendDecode(nil, text)
	if err != nil || len(file) == 0 {
		return err
	}
	s.Model, err = readModel(bytes.NewReader(file), "the twin")
	return err
}
