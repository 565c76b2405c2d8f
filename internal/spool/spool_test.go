package spool_test

import (
	"encoding/json"
	"math/rand/v2"
	"slices"
	"testing"

	"dedisbench/internal/spool"
	"dedisbench/internal/testenv"
)

func TestNumbersAndWordsComeBackFromTheFileAndFromJSON(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("TMPDIR", dir)
	random := rand.New(rand.NewPCG(1, 2))
	numbers := testenv.Must(spool.NewWriter())
	defer numbers.Close()
	words := testenv.Must(spool.NewWriter())
	defer words.Close()
	want := make([]uint64, 40_000)
	for i := range want {
		want[i] = random.Uint64() >> random.IntN(64)
		numbers.Number(want[i])
		words.Word(want[i])
	}
	testenv.WantEntries(t, dir)

	files := []spool.File{testenv.Must(numbers.Finish()), testenv.Must(words.Finish())}
	var copies []spool.File
	testenv.Check(t, json.Unmarshal(testenv.Must(json.Marshal(files)), &copies))
	for _, files := range [][]spool.File{files, copies} {
		reader := testenv.Must(files[0].NewReader())
		var got []uint64
		for !reader.IsAtEnd() {
			got = append(got, reader.Number())
		}
		testenv.Equal(t, "all numbers came back", slices.Equal(got, want), true)
		cursor := testenv.Must(files[1].OpenWords()).NewCursor()
		for range 1000 {
			index := random.IntN(len(want))
			testenv.Equal(t, "a word", cursor.At(uint64(index)), want[index])
		}
		testenv.Equal(t, "the word after the last", cursor.At(uint64(len(want))), 0)
	}
}
