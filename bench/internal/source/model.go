package source

import (
	"encoding/base64"

	"dedisbench/contentdist/payload"
)

// Model is a content model that survives JSON, which a bare payload.Model does not. A source
// must keep its model in this type.
type Model struct{ payload.Model }

// MarshalText returns the binary form in base64.
func (m Model) MarshalText() ([]byte, error) {
	binary, err := m.MarshalBinary()
	return base64.StdEncoding.AppendEncode(nil, binary), err
}

// UnmarshalText is the inverse of MarshalText.
func (m *Model) UnmarshalText(text []byte) error {
	binary, err := base64.StdEncoding.AppendDecode(nil, text)
	if err != nil {
		return err
	}
	return m.UnmarshalBinary(binary)
}
