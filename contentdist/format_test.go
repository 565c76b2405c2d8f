package contentdist_test

import (
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"dedisbench/contentdist"
	"dedisbench/internal/testenv"
)

// forms are ways to write 1,205,000 unique contents, 7,000 pairs, and 10 contents with 1,024 duplicates.
func forms() map[string]string {
	return map[string]string{
		"unsorted":           "1024 10\n0 1205000\n1 7000\n",
		"repeated rows":      "0 1200000\n1 7000\n3 0\n1024 10\n0 5000\n",
		"comments":           "# caf\u00e9\n\n; 9 9\n// x\n0\t1205000  # unique\n 1   7000 \n\n1024\t\t10\t\n",
		"commas":             "duplicates,blocks\n0,1205000\n1, 7000\n1024,10\n,\n",
		"semicolons":         "sep=;\n;0;1205000;\n;1;7000;\n;;;\n;1024;10;\n",
		"quotes":             "\"n\",\"m\"\n\"0\",\"1,205,000\"\n\"1\",\"7,000\"\n\"1,024\",\"10\"\n",
		"title and header":   "2026 survey of /home, in 4 KiB blocks\n\nnumber of duplicates\tnumber of blocks\n0\t1205000\n1\t7000\n1024\t10\n",
		"title alone":        "Caf\u00e9 data, 2026\n0 1205000\n1 7000\n1024 10\n",
		"swapped columns":    "blocks,duplicates\n1205000,0\n7000,1\n10,1024\n",
		"further columns":    ",Number of blocks,duplicates,note\n0,1205000,0,\"a, b\"\n1,\"7,000\",1\n2,10,1024,\n",
		"number signs":       "# blocks,# duplicates\n1205000,0\n7000,1\n10,1024\n",
		"joined files":       "a,b\n0,1205000\n1,7000\na,b\n1024,10\n",
		"English thousands":  "0 1,205,000\n1 7,000\n1,024 10\n",
		"German thousands":   "0;1.205.000\n1;7.000\n1.024;10\n",
		"French thousands":   "0;1\u00a0205\u00a0000\n1;7 000\n1 024;10\n",
		"Swiss and Indian":   "0\t12,05,000\n1\t7'000\n1024\t10\n",
		"floats":             "0.0,1205000.0\n1.0,7000.0\n1024.0,10.0\n",
		"three decimals":     "0.000 1205000.000\n1.000 7000.000\n1024.000 10.000\n",
		"decimal commas":     "0,000;1.205.000,000\n1,000;7.000,000\n1.024,000;10,000\n",
		"NumPy's savetxt":    "0.000000000000000000e+00 1.205000000000000000e+06\n1.0e+00 7E3\n1.024e+03 1.0e+01\n",
		"signs, zeros, both": "+0 01205000\n1;7000\n1024 010\n",
	}
}

func TestReadAcceptsFilesAsTheyAreSaved(t *testing.T) {
	want := []contentdist.Row{
		{Duplicates: 0, Contents: 1205000}, {Duplicates: 1, Contents: 7000}, {Duplicates: 1024, Contents: 10},
	}
	for form, clean := range forms() {
		for name, text := range testenv.SavedForms(clean) {
			d, err := contentdist.Read(strings.NewReader(text), name)
			if err != nil || !slices.Equal(d.Rows(), want) {
				t.Errorf("%s, %s: got %v, %v", form, name, d.Rows(), err)
			}
		}
	}
}

func FuzzDistribution(f *testing.F) {
	for _, text := range forms() {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		d, err := contentdist.Read(strings.NewReader(text), "f")
		if err != nil {
			return
		}
		var plain strings.Builder
		testenv.Must(d.WriteTo(&plain))
		back := testenv.Must(contentdist.Read(strings.NewReader(plain.String()), "f"))
		scaled := testenv.Must(d.Scale(1000))
		if !slices.Equal(back.Rows(), d.Rows()) || scaled.Blocks() != 1000 {
			t.Fatalf("%v came back as %v, or does not scale", d.Rows(), back.Rows())
		}
	})
}

func TestReadNamesTheFileAndLineOfAFault(t *testing.T) {
	for text, want := range map[string]string{
		"0 5\n1 x\n":                    `f:2: "x" is not a whole number`,
		"0 5\n\n-1 2\n":                 `f:3: "-1" is not a whole number`,
		"0 5 6\n":                       `f:1: "0 5 6" is not two numbers`,
		"0 5x00\n1 2\n":                 `f:1: "5x00" is not a whole number`,
		"O 5000\n1 2\n":                 `f:1: "O" is not a whole number`,
		"-1 5000\n1 2\n":                `f:1: "-1" is not a whole number`,
		"0 5\n1 2.5\n":                  `f:2: "2.5" is not a whole number`,
		"0,5\n1,\n":                     `f:2: "1," is not two numbers`,
		"0 5\ntotal 5\n":                `f:2: "total" is not a whole number`,
		"0 5\n1 5.000\n":                `f:2: "5.000" is ambiguous`,
		"0;5\n1;5,000\n":                `f:2: "5,000" is ambiguous`,
		"0 5\n1,234\n":                  `f:2: "1,234" is ambiguous`,
		"1,234 567\n":                   `f:1: "1,234 567" is ambiguous`,
		"0,5\n1,234,567\n":              `f:2: "1,234,567" is not two numbers`,
		"just words here\n":             `f:1: "just words here" is not two numbers`,
		strings.Repeat("0 1\n", 1e6+1):  "f:1000001: past the limit",
		"a,b\n#N/A,5\n1,2\n":            `f:2: "#N/A" is not a whole number`,
		"a,b\nabout 0,5\n1,2\n":         `f:2: `,
		"blocks,duplicates\n5,0\n1 2\n": `f:3: "1 2 (unlike the header)"`,
		"0;5\n;300\n":                   `f:2: `,
		"7\n":                           `f:1: "7" is not two numbers`,
		"0 1\n18446744073709551615 1\n": "f:2: the rows add up to more than 2^52",
		"4294967296 4294967296\n":       "f:1: the rows add up to more than 2^52",
		"0 99999999999999999999\n":      "f:1: the rows add up to more than 2^52",
		"0 4503599627370496\n0 1\n":     "f:2: the rows add up to more than 2^52",
		"":                              "f: the distribution holds no blocks",
		"3 0\n":                         "f: the distribution holds no blocks",
		"\x00\x01\x02":                  "f: not text",
	} {
		_, err := contentdist.Read(strings.NewReader(text), "f")
		testenv.WantError(t, err, want)
	}
}

func TestWrittenDistributionReadsBack(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		d := anyDistribution(t)
		var text strings.Builder
		testenv.Must(d.WriteTo(&text))
		back := testenv.Must(contentdist.Read(strings.NewReader(text.String()), "f"))
		if !slices.Equal(back.Rows(), d.Rows()) {
			t.Fatalf("got %v, want %v", back.Rows(), d.Rows())
		}
	})
}

func TestRangesAreRightAtTheirEdgesAndInTheFarTail(t *testing.T) {
	const text = "50 1\n4 1\n64309767 1\n0 1\n10 1\n2 1\n49 1\n1 1\n9 1\n5 1\n"
	d := testenv.Must(contentdist.Read(strings.NewReader(text), "f"))
	want := contentdist.Tally{
		Blocks:   [6]uint64{1, 2, 3 + 5, 6 + 10, 11 + 50, 51 + 64309768},
		Contents: [6]uint64{1, 1, 2, 2, 2, 2},
	}
	if got := d.Tally(); got != want {
		t.Errorf("got %v, want %v", got, want)
	}
	for r, name := range []string{"0", "1", "2-4", "5-9", "10-49", "50+"} {
		if got := contentdist.Range(r).String(); got != name {
			t.Errorf("range %d is named %q, want %q", r, got, name)
		}
	}
}

func TestHeaderIsObeyed(t *testing.T) {
	// Each form has 5,000 unique contents, 400 pairs, and 30 contents that occur six times.
	const (
		usual        = "0,5000\n1,400\n5,30\n"
		swapped      = "5000,0\n400,1\n30,5\n"
		fromOne      = "1,5000\n2,400\n6,30\n"
		swappedAtOne = "5000,1\n400,2\n30,6\n"
	)
	want := []contentdist.Row{
		{Duplicates: 0, Contents: 5000}, {Duplicates: 1, Contents: 400}, {Duplicates: 5, Contents: 30},
	}
	for header, rows := range map[string]string{
		"chunks,duplicates":                         swapped,
		"numChunks,dup_count":                       swapped,
		"blocks,copies":                             swapped,
		"count,duplicates":                          swapped,
		"Blöcke,duplicates":                         swapped,
		"# chunks,duplicates":                       swapped,
		"// hashes,dups":                            swapped,
		"4 KiB blocks,number of duplicates":         swapped,
		"My disk\nchunks,duplicates\n------,------": swapped,
		"refcnt,blocks":                             fromOne,
		"ref count,number of blocks":                fromOne,
		"Occurrences,Chunks":                        fromOne,
		"references per block,count":                fromOne,
		"# refcount,blocks":                         fromOne,
		"  # refcnt,blocks":                         fromOne,
		"blocks,refcnt":                             swappedAtOne,
		"# blocks,# references":                     swappedAtOne,
		"copies,blocks":                             usual,
		"duplicates,frequency":                      usual,
		"Duplikate,Blöcke":                          usual,
		"# duplicates,blocks":                       usual,
	} {
		for _, separator := range []string{",", ";", "\t", " "} {
			text := strings.ReplaceAll(header+"\n"+rows, ",", separator)
			// Among spaces, these read as titles, and are refused.
			if separator == " " && (strings.Contains(header, "per block") || strings.HasPrefix(header, "Blöcke")) {
				continue
			}
			d, err := contentdist.Read(strings.NewReader(text), "f")
			if err != nil || !slices.Equal(d.Rows(), want) {
				t.Errorf("%q: got %v, %v", text, d.Rows(), err)
			}
		}
	}
	for _, remark := range []string{
		"# unique blocks", "# number of duplicates", "# block count", "# duplicate blocks",
		"Blocks and their duplicates", "Number of duplicates", "Total survey",
		"# 4 KiB blocks, 10 GiB total", "# 4KiB chunks, 20% saved", "# 5520 blocks, 600 duplicates",
		"Block counts", "Chunk distribution", "Reference distribution",
	} {
		text := remark + "\n" + usual
		if strings.HasPrefix(remark, "#") {
			text += remark + "\n"
		}
		d, err := contentdist.Read(strings.NewReader(text), "f")
		if err != nil || !slices.Equal(d.Rows(), want) {
			t.Errorf("%q: got %v, %v", text, d.Rows(), err)
		}
	}
}

func TestRemarkWithFiguresIsNoHeader(t *testing.T) {
	d, err := contentdist.Read(strings.NewReader("# 1000 blocks, 3 duplicates\n3 1000\n"), "f")
	if err != nil || !slices.Equal(d.Rows(), []contentdist.Row{{Duplicates: 3, Contents: 1000}}) {
		t.Errorf("got %v, %v", d.Rows(), err)
	}
}

func TestHeaderThatCannotBeObeyedIsRefusedWithTheCause(t *testing.T) {
	for text, want := range map[string]string{
		"refcnt blocks\n1 2657\n2 180\n4 10\n":       "a histogram of ZFS",
		"refcnt blocks\n0 2657\n1 180\n":             "counts from 1, and a row has 0",
		"copies,blocks\n1,2657\n2,180\n":             "whether unique blocks count as 0 or 1",
		"Blöcke;Duplikate\n5000;0\n400;1\n":          "has no 0",
		"duplicates,percent\n0,80\n1,20\n":           `"percent" is no count of different contents`,
		"duplicates,blocks (%)\n0,80\n1,20\n":        "is no count of different contents",
		"# duplicates,bytes\n0,4096\n":               `"bytes" is no count`,
		"refcnt,referenced blocks\n1,80\n3,30\n":     "is no count of different contents",
		"size,blocks\n4096,80\n":                     `"size" is no count of duplicates`,
		"blocks,chunks\n0,80\n":                      "two columns of one kind",
		"blocks,duplicates\n0,5000\n1,400\n":         "the other way round",
		"Blocks by their references\n1 80\n2 30\n":   "may name the columns",
		"Reference distribution\n1 5000\n2 500\n":    "may name the columns",
		"# refcnt count\n1 5000\n2 500\n":            "may name the columns",
		"# columns: refcnt blocks\n1 5000\n":         "may name the columns",
		"# refcnt, blocks (from zdb)\n1 5000\n":      "may name the columns",
		"# count duplicates\n5000 0\n500 1\n":        "may name the columns",
		"Blöcke duplicates\n5000 0\n500 1\n":         "may name the columns",
		"0 5\n# blocks duplicates\n5 0\n":            "f:2: ",
		"[global]\nioengine=libaio\n[a]\nrw=write\n": "looks like a fio job file, not a distribution",
		"rw: write\nprocs: 2\n":                      "looks like a bench.yaml",
		"dedisbench profile 1\n\x00":                 "is a dedisbench profile",
	} {
		_, err := contentdist.Read(strings.NewReader(text), "f")
		testenv.WantError(t, err, want)
	}
}
