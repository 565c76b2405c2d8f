package trace

import (
	"crypto/md5"
	"fmt"
	"strings"
	"testing"
	"time"

	"dedisbench/internal/testenv"
)

const (
	digestA = "0123456789abcdef0123456789abcdef"
	digestB = "0123456789abcdef0123456789abcdee"
	fiuRow  = "5 1 nfsd 8 8 W 6 0 " + digestA + "\n"
	msrRow  = "128166372000000000,web,0,Write,4096,512,9\n"
	fio2    = "fio version 2 iolog\n"
	fio3    = "fio version 3 iolog\n"
)

func hashesOf(digests ...string) (hashes []Hash) {
	for _, digest := range digests {
		hash, _ := hashOf([]byte(digest))
		hashes = append(hashes, hash)
	}
	return hashes
}

// events makes lines of blkparse for one device, a nanosecond apart, from their ends.
func events(ends ...string) string {
	var text strings.Builder
	for i, end := range ends {
		fmt.Fprintf(&text, "  8,16   3 %8d     2.%09d  4528  %s\n", i, i, end)
	}
	return text.String()
}

type sample struct {
	text   string
	format Format
	want   []Request
	// warnings has a part of each.
	warnings []string
}

func fiuSamples() map[string]sample {
	a := hashesOf(digestA)
	return map[string]sample{
		"mail": {
			text: "100 1 Web Café 2 16 8 W 6 0 " + digestA + "\n90 1  8 16 R 6 16 " + strings.ToUpper(digestB+digestA) + "\n",
			want: []Request{{Write, 0, 0, 8192, 4096, a}, {Read, -10, 1, 4096, 8192, hashesOf(digestB, digestA)}},
		},
		"homes": {
			text: "1 1 a 3 1 W 6 0 " + digestA + "\n2\t1\ta\t5\t2\tW\t6\t0\t" + zeroSectorDigest + digestB + " \n",
			want: []Request{{Write, 0, 0, 1536, 512, a}, {Write, 1, 0, 2560, 1024, append([]Hash{ZeroHash}, hashesOf(digestB)...)}},
		},
		"mail with odd requests": {
			text: "1 1 a 0 1 W 6 0 " + digestA + "\n1 1 a 63 8 W 6 0 " + digestA + "\n1 1 a 0 0 W 6 0 " + digestA +
				"\n1 1 a 0 16 W 6 0 " + digestA + "\n1 1 a 0 16 W 6 0 " + zeroMailDigest + "\n",
			want: []Request{
				{Write, 0, 0, 0, 4096, a}, {Write, 0, 0, 56 * 512, 4096, a},
				{Write, 0, 0, 0, 8192, []Hash{a[0], derive(a[0], 1)}}, {Write, 0, 0, 0, 8192, []Hash{ZeroHash, ZeroHash}},
			},
			warnings: []string{"length of 0 (first in line 3)", "1 request moved down", "1 request lengthened", "2 requests with one digest"},
		},
		"title and comments": {
			text:     "time pid process\n\n" + fiuRow + "# the end\n",
			want:     []Request{{Write, 0, 0, 4096, 4096, a}},
			warnings: []string{"t: 1 line skipped before the trace begins (first in line 1)", "1 line skipped for starting with #"},
		},
	}
}

func blkparseSamples() map[string]sample {
	return map[string]sample{
		"Q events after the end of an earlier request": {
			text: "Input file sdb.blktrace.0 added\n" + events("D R 64 + 8 [a]", "C R 64 + 8 [0]", "A W 8 + 8 <- (8,17) 0",
				"Q WS 8 + 8 [a b]", "G WS 8 + 8 [a b]", "P N [a]", "Q WS 16 + 8 [a]", "M WS 16 + 8 [a]", "m N cfq4528 insert",
				"UT N [a] 1", "I WS 8 + 16 [a]", "D WS 8 + 16 (     120) [a]", "C WS 8 + 16 [0]") +
				"java (4528)\nCPU0 (8,16):\n Reads Queued: 0, 0KiB\t Writes Queued: 0, 0KiB\nSkips: 0 forward (0 -   0.0%)\n",
			want: []Request{{Write, 0, 0, 4096, 4096, nil}, {Write, 3, 0, 8192, 4096, nil}},
		},
		"no Q events, and a requeue": {
			text: events("I R 8 + 8 [a]", "D R 8 + 8 [a]", "R R 8 + 8 [0]", "I R 8 + 8 [a]", "D R 8 + 8 [a]", "C R 8 + 8 [0]", "D RA 8 + 8 [a]"),
			want: []Request{{Read, 0, 0, 4096, 4096, nil}, {Read, 5, 0, 4096, 4096, nil}},
		},
		"only completions": {
			text:     events("C W 8 + 8 [0]", "C FN 18446744073709551615 [0]"),
			want:     []Request{{Write, 0, 0, 4096, 4096, nil}, {Kind: Flush, Time: 1}},
			warnings: []string{"2 requests timed by completion"},
		},
		"flushes and discards": {
			text: events("Q FWS [a + b]", "Q FWFSM 8 + 8 [a]", "Q WFS 8 + 8 [a]", "Q DS 0 + 4294967288 [fstrim]", "Q WBS 0 + 0 [a]"),
			want: []Request{
				{Kind: Flush}, {Kind: Flush, Time: 1}, {Write, 1, 0, 4096, 4096, nil}, {Write, 2, 0, 4096, 4096, nil},
				{Discard, 3, 0, 0, 4294967288 * 512, nil}, {Kind: Flush, Time: 4},
			},
		},
		"events without sectors": {
			text:     events("Q N [a]", "D R 36 (12 01 00 ..) [scsi_id]", "C R (12 01 00 ..) [0]", "D N 0 [a]", "D W 8 + 0 [a]", "D W 8 + 8 [a]"),
			want:     []Request{{Write, 0, 0, 4096, 4096, nil}},
			warnings: []string{"3 events skipped for having no sectors"},
		},
		"devices with different events": {
			text: "8,0 0 1 0.1 1 D R 8 + 8 [a]\n253,0 0 1 0.2 1 Q W 8 + 8 [a]\n8,0 0 1 0.3 1 C R 8 + 8 [0]\n253,0 0 1 0.4 1 C W 8 + 8 [0]\n",
			want: []Request{{Read, 0, 0, 4096, 4096, nil}, {Write, 100 * time.Millisecond, 1, 4096, 4096, nil}},
		},
	}
}

func msrSamples() map[string]sample {
	want := []Request{{Write, 0, 0, 4096, 512, nil}, {Read, 300, 1, 1, 7, nil}}
	const header = "Timestamp,Hostname,DiskNumber,Type,Offset,Size,ResponseTime\n"
	const second = "128166372000000003,web,1,Read,1,7,9\n"
	return map[string]sample{
		"plain":          {text: msrRow + second, want: want},
		"joined":         {text: header + msrRow + ",,,,,,\n" + header + second, want: want},
		"semicolons":     {text: strings.ReplaceAll(header+msrRow+second, ",", ";"), want: want},
		"tabs":           {text: strings.ReplaceAll(msrRow+second, ",", "\t"), want: want},
		"quoted":         {text: `"10","a,b","0","Write","4096","512","9"` + "\n" + `13, "a,c", 0, "READ", 1, 7, 9` + "\n", want: want},
		"reordered":      {text: ",size,offset,type,disk number,host,time\n,512,4096,Write,0,a,10\n,7,1,Read,0,b,13\n", want: want},
		"floats":         {text: "10.0,a,0.00,Write,4.096E+03,5.1200e2,9\n13,b,0,Read,1,7,9\n", want: want},
		"case of a host": {text: "1,WEB,0,Read,0,1,1\n1,web,0,Read,0,1,1\n", want: []Request{{Length: 1}, {Length: 1}}},
		"empty size":     {text: "1,a,5,Read,0,0,1\n" + msrRow + second, want: want, warnings: []string{"1 request skipped"}},
	}
}

func fioSamples() map[string]sample {
	return map[string]sample{
		"version 2": {
			text: fio2 + "b add\na add\na open\na read 1 2\na wait 99 0\nb write 3 4\na wait 100 0\na trim 0 1099511627776\n" +
				"a wait 200 0\nb sync 4096 0\na datasync 0 0\na close\n",
			want: []Request{
				{Read, 0, 0, 1, 2, nil}, {Write, 0, 1, 3, 4, nil}, {Discard, 100e3, 0, 0, 1 << 40, nil},
				{Kind: Flush, Time: 300e3, Device: 1}, {Kind: Flush, Time: 300e3},
			},
			warnings: []string{"3 waits read as microseconds"},
		},
		"version 3, run twice": {
			text:     fio3 + "5 my file 1 add\n10 my file 1 read 1 2\n11 a wait 500 0\n20 a close\n" + fio3 + "7 my file 1 write 3 4\n",
			want:     []Request{{Read, 0, 0, 1, 2, nil}, {Write, 17e3, 0, 3, 4, nil}},
			warnings: []string{"1 further log", "1 wait skipped"},
		},
	}
}

func allSamples() map[string]sample {
	all := map[string]sample{}
	for format, samples := range map[Format]map[string]sample{
		FIU: fiuSamples(), Blkparse: blkparseSamples(), MSR: msrSamples(), FioLog: fioSamples(),
	} {
		for name, s := range samples {
			s.format = format
			all[string(format)+", "+name] = s
		}
	}
	return all
}

func TestSamples(t *testing.T) {
	for name, s := range allSamples() {
		t.Run(name, func(t *testing.T) {
			reader, got, err := readText(s.text)
			testenv.Check(t, err)
			wantRequests(t, got, s.want)
			testenv.Equal(t, "format", reader.Format(), s.format)
			testenv.Equal(t, "has times", reader.HasTimes(), true)
			testenv.Equal(t, fmt.Sprint("number of warnings in ", reader.Warnings()), len(reader.Warnings()), len(s.warnings))
			testenv.WantText(t, strings.Join(reader.Warnings(), "\n"), s.warnings...)
		})
	}
}

func TestEverySavedFormGivesTheSameRequests(t *testing.T) {
	all := allSamples()
	for _, name := range []string{"FIU, mail", "blkparse, flushes and discards", "MSR Cambridge, joined", "fio I/O log, version 2"} {
		for form, text := range testenv.SavedForms(all[name].text) {
			t.Run(name+", "+form, func(t *testing.T) {
				for _, file := range []string{text, gzipped(text)} {
					_, got, err := readText(file)
					testenv.Check(t, err)
					wantRequests(t, got, all[name].want)
				}
			})
		}
	}
}

func TestQEventsThatBeginLateAreWarnedOf(t *testing.T) {
	reader, got, err := readText(strings.Repeat(events("D R 8 + 8 [a]"), 2*lookAhead) + events("Q W 8 + 8 [a]", "D W 8 + 8 [a]"))
	testenv.Check(t, err)
	testenv.Equal(t, "requests", len(got), 2*lookAhead+1)
	testenv.WantText(t, fmt.Sprint(reader.Warnings()), "1 change in the kind of events")
}

func TestVersion2WithoutWaitsHasNoTimes(t *testing.T) {
	reader, _, err := readText(fio2 + "a read 0 1\n")
	testenv.Check(t, err)
	testenv.Equal(t, "has times", reader.HasTimes(), false)
}

func TestDigests(t *testing.T) {
	for _, zeros := range []string{
		fmt.Sprintf("%x", md5.Sum(make([]byte, 512))), fmt.Sprintf("%X", md5.Sum(make([]byte, 4096))),
		"3df1244f6143869f52abf2a1d73d0c0f", strings.Repeat("0", 32),
	} {
		testenv.Equal(t, zeros, hashesOf(zeros)[0], ZeroHash)
	}
	seen := map[Hash]bool{}
	for place := range digestDigits {
		for b := range 256 {
			digest := []byte(blankDigest)
			digest[place] = byte(b)
			hash, isHex := hashOf(digest)
			testenv.Equal(t, string(digest), isHex, strings.IndexByte("0123456789abcdefABCDEF", byte(b)) >= 0)
			seen[hash] = true
		}
	}
	testenv.Equal(t, "different hashes", len(seen), 1+15*digestDigits)
}
