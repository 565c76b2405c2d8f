package payload

import (
	"bytes"
	"crypto/aes"
	"encoding/binary"
	"fmt"
	"os/exec"
	"testing"

	"pgregory.net/rapid"

	"dedisbench/internal/testenv"
)

func newRandom(key Key, kernel Kernel) *Random {
	r, err := NewRandom(key, kernel)
	if err != nil {
		panic(err)
	}
	return r
}

// stream returns the blocks with IDs from 0 on, one after the other.
func stream(key Key, blockSize, size int) []byte {
	r := newRandom(key, Auto)
	data := make([]byte, size)
	for id := range size / blockSize {
		r.Fill(data[id*blockSize:][:blockSize], uint64(id))
	}
	return data
}

func TestAllKernelsGiveTheSameBytesAndStayInTheBlock(t *testing.T) {
	t.Log("kernels:", Kernels())
	testenv.Property(t, func(t *rapid.T) {
		key := Key{Seed: rapid.Uint64().Draw(t, "seed"), Stream: rapid.Uint64().Draw(t, "stream")}
		id := rapid.Uint64().Draw(t, "id")
		length := rapid.IntRange(0, 9000).Draw(t, "length")
		offset := rapid.IntRange(0, 64).Draw(t, "offset")

		longer := make([]byte, 10240)
		newRandom(key, Portable).Fill(longer, id)
		want := make([]byte, offset+length+strideSize)
		copy(want[offset:], longer[:length])
		for _, kernel := range Kernels() {
			got := make([]byte, len(want))
			newRandom(key, kernel).Fill(got[offset:offset+length], id)
			if !bytes.Equal(got, want) {
				t.Fatalf("%s differs", kernel)
			}
		}
	})
}

func TestKernelsAgreeWhereTheCounterWraps(t *testing.T) {
	for _, low := range []uint64{1<<32 - 5, 1<<64 - 5} {
		blocks := map[[512]byte]bool{}
		for _, kernel := range Kernels() {
			var block [512]byte
			r := newRandom(Key{}, kernel)
			r.low = low
			r.Fill(block[:], 3)
			blocks[block] = true
		}
		if len(blocks) != 1 {
			t.Errorf("from counter %#x the kernels give %d different blocks", low, len(blocks))
		}
	}
}

// The first three rounds of the example in appendix B of FIPS 197.
func TestPortableRoundsAreThoseOfAES(t *testing.T) {
	var state, keys, want []byte
	_, err := fmt.Sscanf("193de3bea0f4e22b9ac68d2ae9f84808 "+
		"a0fafe1788542cb123a339392a6c7605f2c295f27a96b9435935807a7359f67f3d80477d4716fe3e1e237e446d7a883b "+
		"486c4eee671d9d0d4de3b138d65f58e7", "%x %x %x", &state, &keys, &want)
	testenv.Check(t, err)
	got := make([]byte, aes.BlockSize)
	low := binary.LittleEndian.Uint64(state)
	high := binary.LittleEndian.Uint64(state[8:])
	newRoundTables().fill(got, low, high, (*roundKeys)(keys))
	if !bytes.Equal(got, want) {
		t.Errorf("got %x, want %x", got, want)
	}
}

func TestNoWordRepeatsAcrossIDsSeedsOrStreams(t *testing.T) {
	seen := map[[wordSize]byte]bool{{}: true}
	for _, key := range []Key{{Seed: 0}, {Seed: 1}, {Stream: 1}} {
		for data := stream(key, 1<<16, 2<<20); len(data) > 0; data = data[wordSize:] {
			if seen[[wordSize]byte(data)] {
				t.Fatalf("%x repeats or is zero", data[:wordSize])
			}
			seen[[wordSize]byte(data)] = true
		}
	}
}

func TestStreamIsIncompressible(t *testing.T) {
	testenv.Long(t)
	for _, test := range []struct {
		blockSize int
		size      int
		codec     []string
	}{
		{4096, 128 << 20, []string{"zstd", "--long=27", "-3"}},
		{1 << 20, 128 << 20, []string{"zstd", "--long=27", "-3"}},
		{512, 4 << 20, []string{"zstd", "-19"}},
		{4096, 4 << 20, []string{"xz", "-6"}},
	} {
		cmd := exec.Command(testenv.NeedProgram(t, test.codec[0]), test.codec[1:]...)
		cmd.Stdin = bytes.NewReader(stream(Key{Seed: 1}, test.blockSize, test.size))
		compressed, err := cmd.Output()
		testenv.Check(t, err)
		if len(compressed) < test.size {
			t.Errorf("%v shrinks %d bytes to %d", test.codec, test.size, len(compressed))
		}
	}
}

func TestUnknownKernelIsRefused(t *testing.T) {
	_, err := NewRandom(Key{}, "mmx")
	testenv.WantError(t, err, `"mmx"`, "portable")
}

func BenchmarkFill(b *testing.B) {
	for _, kernel := range Kernels() {
		b.Run(string(kernel), func(b *testing.B) {
			r := newRandom(Key{}, kernel)
			block := make([]byte, 4096)
			b.SetBytes(int64(len(block)))
			for id := uint64(0); b.Loop(); id++ {
				r.Fill(block, id)
			}
		})
	}
}
