package mimic

import (
	"bytes"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"dedisbench/internal/testenv"
)

func drawTable(t *rapid.T, least uint16) (table Table) {
	most := rapid.SampledFrom([]uint16{5, 40, 300, 65535}).Draw(t, "most")
	values := rapid.SliceOfN(rapid.Uint16Range(least, most), 1, 8).Draw(t, "values")
	for i := range table {
		table[i] = values[i%len(values)]
	}
	slices.Sort(table[:])
	return table
}

func drawClass(t *rapid.T) Class {
	c := Class{
		Weight: rapid.Uint64Range(1, maxWeight).Draw(t, "weight"),
		Fields: rapid.Uint16Range(1, MaxFields).Draw(t, "fields"),
	}
	left := uint16(Certain - 1)
	for _, i := range rapid.Permutation([]int{0, 1, 2, 3}).Draw(t, "order") {
		*c.Chances()[i] = rapid.Uint16Range(0, left).Draw(t, "chance")
		left -= *c.Chances()[i]
	}
	symbols := 1 << rapid.IntRange(1, 8).Draw(t, "bits")
	for slot := range AlphabetSlots {
		c.Frequencies[slot%symbols]++
	}
	for i := range c.Stages {
		c.Stages[i] = Stage{Literals: drawTable(t, 0), Lengths: drawTable(t, MinLength), Distances: drawTable(t, 1)}
	}
	return c
}

func TestAssemblyAndGoMakeTheSameBytesAndStayInTheBlock(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		class := drawClass(t)
		seed := [32]byte([]byte(testenv.Noise(rapid.Byte().Draw(t, "seed"), 32)))
		longer := make([]byte, 140_000)
		NewMaker(&class, true).Fill(longer, &seed)
		for _, length := range []int{len(longer), rapid.IntRange(0, 9000).Draw(t, "length")} {
			got := bytes.Repeat([]byte{0xee}, length+2*overrun)
			NewMaker(&class, false).Fill(got[:length], &seed)
			if !bytes.Equal(got, append(longer[:length:length], bytes.Repeat([]byte{0xee}, 2*overrun)...)) {
				t.Fatalf("the first %d bytes differ", length)
			}
		}
	})
}

func TestProfileComesBackFromItsFile(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		want := &Profile{
			ChunkSize: rapid.IntRange(MinChunkSize, MaxChunkSize).Draw(t, "size"),
			Classes:   []Class{drawClass(t), {Weight: 1, MicroBits: maxMicroBits}},
		}
		var file bytes.Buffer
		if err := want.Write(&file); err != nil {
			t.Fatal(err)
		}
		if got, err := Read(&file, "p"); err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("it differs: %v", err)
		}
	})
}
