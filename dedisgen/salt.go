package dedisgen

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/pbkdf2"
	"crypto/sha256"
	"encoding/binary"

	"dedisbench/dedisgen/chunk"
)

// salt encrypts fingerprints, so that an index does not tell whether it holds a
// known content. A cipher is a permutation: it adds no collisions.
type salt struct {
	cipher cipher.Block // nil for no salt
	// check tells salts apart. It is 0 for none.
	check uint64
	block [aes.BlockSize]byte
}

func newSalt(secret string) (s salt, err error) {
	const rounds = 100_000
	if secret == "" {
		return s, nil
	}
	key, err := pbkdf2.Key(sha256.New, secret, []byte("dedisbench index 1"), rounds, 24)
	if err != nil {
		return s, err
	}
	s.check = binary.LittleEndian.Uint64(key[16:]) | 1
	s.cipher, err = aes.NewCipher(key[:16])
	return s, err
}

// apply needs a copy of the salt for each goroutine.
func (s *salt) apply(content chunk.Fingerprint) chunk.Fingerprint {
	if s.cipher == nil {
		return content
	}
	binary.BigEndian.PutUint64(s.block[:], content.Hi)
	binary.BigEndian.PutUint64(s.block[8:], content.Lo)
	s.cipher.Encrypt(s.block[:], s.block[:])
	return chunk.Fingerprint{Hi: binary.BigEndian.Uint64(s.block[:]), Lo: binary.BigEndian.Uint64(s.block[8:])}
}
