package dedisgen_test

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"io"
	"log"
	"testing"
	"testing/iotest"

	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/dedisgen"
	"dedisbench/internal/testenv"
)

func ExampleGenerate() {
	dist, err := contentdist.WithCopies(25)
	if err != nil {
		log.Fatal(err)
	}
	model, err := payload.WithRatio(2)
	if err != nil {
		log.Fatal(err)
	}
	data, err := dedisgen.Generate(dedisgen.Content{Dist: dist, Model: model, Seed: 7}, 1000*4096, 4096)
	if err != nil {
		log.Fatal(err)
	}

	contents := map[[32]byte]bool{}
	block := make([]byte, 4096)
	for {
		if _, err := io.ReadFull(data, block); err != nil {
			break
		}
		contents[sha256.Sum256(block)] = true
	}
	fmt.Println(len(contents), "different blocks in 1000")
	// Output: 750 different blocks in 1000
}

func TestDataIsTheSameHoweverItIsRead(t *testing.T) {
	dist, err := contentdist.WithCopies(50)
	testenv.Check(t, err)
	for _, size := range []int64{1, 5000, 3*miB + 17} {
		data, err := dedisgen.Generate(dedisgen.Content{Dist: dist}, size, 1000)
		testenv.Check(t, err)
		var written bytes.Buffer
		if n, err := data.WriteTo(&written); n != size || err != nil {
			t.Fatalf("wrote %d of %d bytes: %v", n, size, err)
		}
		if size < miB {
			testenv.Check(t, iotest.TestReader(io.NewSectionReader(data, 0, size), written.Bytes()))
		}
		read, err := io.ReadAll(io.NewSectionReader(data, 0, size))
		if err != nil || !bytes.Equal(read, written.Bytes()) {
			t.Errorf("reading %d bytes gives others than writing them: %v", size, err)
		}
	}
}
