package index

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/pbkdf2"
	"crypto/sha256"
	"encoding/binary"

	"dedisbench/dedisgen/chunk"
)

// Salt encrypts fingerprints, so that nobody without the secret can tell whether an index
// holds a known content. Encryption maps different fingerprints to different results, so the
// counts stay exact. The zero value changes nothing. Each goroutine needs a copy of its own.
type Salt struct {
	// Check goes in the header, so that a merge can tell salts apart. It is 0 without a salt.
	Check uint64

	cipher cipher.Block
	block  [aes.BlockSize]byte
}

// NewSalt derives a salt from the user's secret. An empty secret gives no salt.
func NewSalt(secret string) (Salt, error) {
	const (
		iterations = 100_000
		keyBytes   = 16
		checkBytes = 8
	)
	if secret == "" {
		return Salt{}, nil
	}
	derived, err := pbkdf2.Key(sha256.New, secret, []byte("dedisbench index 1"), iterations, keyBytes+checkBytes)
	if err != nil {
		return Salt{}, err
	}
	encryption, err := aes.NewCipher(derived[:keyBytes])
	if err != nil {
		return Salt{}, err
	}
	return Salt{Check: binary.LittleEndian.Uint64(derived[keyBytes:]) | 1, cipher: encryption}, nil
}

// Apply returns the fingerprint that stands for content in the index.
func (s *Salt) Apply(content chunk.Fingerprint) chunk.Fingerprint {
	if s.cipher == nil {
		return content
	}
	binary.BigEndian.PutUint64(s.block[:], content.Hi)
	binary.BigEndian.PutUint64(s.block[8:], content.Lo)
	s.cipher.Encrypt(s.block[:], s.block[:])
	return chunk.Fingerprint{Hi: binary.BigEndian.Uint64(s.block[:]), Lo: binary.BigEndian.Uint64(s.block[8:])}
}
