package trace

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"dedisbench/internal/testenv"
)

func brokenTraces() map[string]string {
	packed := gzipped(strings.Repeat(fiuRow, 200))
	return map[string]string{
		"":                             "t: the trace holds no request",
		gzipped(""):                    "t: the trace holds no request",
		fio3 + "1 a add\n":             "t: the trace holds no request",
		events("P N [a]"):              "t: the trace holds no request",
		packed[:5]:                     "t: the gzip file is cut short",
		packed[:len(packed)-100]:       "t: the gzip file is cut short",
		packed[:len(packed)-1] + "!":   "t: the gzip file is damaged",
		"\x07tae\x01\x00\x00\x00":      `"blkparse -i`,
		gzipped("eat\x07\x00\x00\x00"): `"blkparse -i`,
		"\x28\xb5\x2f\xfd\x00":         "unzstd",
		"\x7fELF\x00\x01\x02":          "t: not text",
		"dedisbench index 1\n\x00":     "t is a dedisbench index",
		"0 10\n1 5\n2 3\n":             "t looks like a distribution, not a trace",
		"\nhello\n":                    `t:2: "hello" begins no known kind of trace`,
		fiuRow + "\x00\x00\n":          "not text",

		"5 1 nfsd 8 8 X 6 0 a\n" + fiuRow:                       "t:1: this is not in the format",
		fiuRow + "5 1 nfsd 8 8 W 6\n":                           "t:2: the fourth field from the end",
		fiuRow + "5 1 nfsd -8 8 W 6 0 " + digestA:               `t:2: the start "-8" is not a whole number`,
		fiuRow + "5 1 nfsd 8 8 W 6 0 " + digestA[1:]:            "t:2: the digests have 31 digits",
		fiuRow + "5 1 nfsd 8 8 W 6 0 g" + digestA[1:]:           "is not hexadecimal",
		fiuRow + "5 1 nfsd 8 8 W 6 0 " + digestA + digestA:      "needs 1 and not 2",
		"9223372036854775808 1 a 8 8 W 6 0 " + digestA:          "t:1: the time 9223372036854775808 is too large",
		"5 1 a 36028797018963968 8 W 6 0 " + digestA:            "t:1: the start 36028797018963968 is too large",
		events("Q R 8 + 8 [a]", "Q R 8 + 1"):                    "t:2: the event is cut short",
		events("Q R 8 + 8 [a]", "Q R 8 - 1 [a]"):                "t:2: the event has",
		events("Q R 8 + 8 [a]", "Q R 8x + 1 [a]"):               `t:2: the start "8x"`,
		events("Q R 8 + 8 [a]", "Q Y 8 + 1 [a]"):                `t:2: the flags "Y"`,
		events("Q R 8 + 8 [a]") + "what is this\n":              "t:2: this is neither an event nor a summary",
		"8,0 0 1 9223372037.0 1 Q R 8 + 8 [a]":                  "t:1: the time 9223372037.0 is too large",
		msrRow + "1,web,0,Write,4096,51":                        "t:2: the row has 6 of the 7 columns",
		msrRow + "1,web,0,Trim,4096,512,1":                      `t:2: the type "Trim"`,
		msrRow + "1,web,0,Read,4096,512,1":                      "t:2: the time 1 is more than 292 years",
		"1.28166E+17,web,0,Read,0,512,1":                        `"1.28166E+17" is not a whole number`,
		"1;web;0;Read;4.000;512;1":                              `"4.000" is not a whole number`,
		"1,28166E+17;web;0;Read;0;512;1":                        "a spreadsheet has rounded it",
		"fio version 4 iolog\n":                                 "t:1: \"fio version 4 iolog\" is not known; give a log of version 2 or 3",
		fio2 + "a erase 0 1\n":                                  "does not end in a known action",
		fio2 + "a read\n":                                       "t:2: the offset is missing",
		fio2 + "a read 0\n":                                     "t:2: the line lacks",
		fio2 + "a read 0 1073741825\n":                          "t:2: the length of 1073741825 bytes is above the limit",
		fio2 + "a trim 1152921504606846975 2\n":                 "beyond the limit of 2^60",
		fio2 + strings.Repeat("a wait 9000000000000000 0\n", 2): "t:3: the time is too large",
		fio2 + strings.Repeat("a", 5000) + " read 0 1\n":        "t:2: the name of the device or file is longer",
	}
}

func TestBrokenTracesGetACauseAndARemedy(t *testing.T) {
	broken := brokenTraces()
	broken[fiuRow+strings.Repeat("x", MaxLineBytes+1)] = "t:2: the line is longer than 1 MiB"
	var manyFiles strings.Builder
	for i := range MaxDevices + 1 {
		fmt.Fprintf(&manyFiles, "f%d read 0 1\n", i)
	}
	broken[fio2+manyFiles.String()] = "t:65538: there are more than 65536 devices"
	for text, want := range broken {
		t.Run(want, func(t *testing.T) {
			reader, _, err := readText(text)
			testenv.WantError(t, err, want, "; ")
			if reader != nil {
				testenv.Equal(t, "the next error", reader.Next(new(Request)), err)
			}
		})
	}
}

func TestOpen(t *testing.T) {
	dir := t.TempDir()
	_, err := Open(dir)
	testenv.WantError(t, err, dir, "is a directory; give a readable file")
	pipe := filepath.Join(dir, "pipe")
	_, err = Open(pipe)
	testenv.WantError(t, err, pipe, "check the path")

	testenv.Check(t, syscall.Mkfifo(pipe, 0o600))
	testenv.Equal(t, "a pipe has hashes", HasHashes(pipe), false)
	want := allSamples()["blkparse, no Q events, and a requeue"]
	written := make(chan error)
	go func() { written <- os.WriteFile(pipe, []byte(gzipped(want.text)), 0) }()
	reader, err := Open(pipe)
	testenv.Check(t, err)
	got, err := readAll(reader)
	testenv.Check(t, err)
	wantRequests(t, got, want.want)
	testenv.Check(t, <-written)
	testenv.Check(t, reader.Close())
}

func TestLogOfRealFio(t *testing.T) {
	testenv.Long(t)
	dir := t.TempDir()
	log := filepath.Join(dir, "log")
	testenv.Command(t, "fio", "--name=a", "--directory="+dir, "--filename=a b", "--size=12k", "--rw=write", "--fsync=2", "--write_iolog="+log)
	reader, err := Open(log)
	testenv.Check(t, err)
	defer func() { testenv.Check(t, reader.Close()) }()
	got, err := readAll(reader)
	testenv.Check(t, err)
	for i := range got {
		got[i].Time = 0
	}
	wantRequests(t, got[:min(4, len(got))], []Request{
		{Write, 0, 0, 0, 4096, nil}, {Write, 0, 0, 4096, 4096, nil}, {Kind: Flush}, {Write, 0, 0, 8192, 4096, nil},
	})
}

// endless yields its text again and again.
type endless struct {
	text string
	at   int
}

func (e *endless) Read(p []byte) (int, error) {
	n := copy(p, e.text[e.at:])
	e.at = (e.at + n) % len(e.text)
	return n, nil
}

// endlessReaders returns a reader for each format, in which every line is a request.
func endlessReaders(lineEnd string) map[string]*Reader {
	readers := map[string]*Reader{}
	for name, parts := range map[string]struct{ header, line string }{
		"FIU mail":  {"", "89966527950584 4253 nfsd 508516672 8 W 6 0 " + digestA},
		"FIU homes": {"", "777599999908936 2552 kjournald 224 8 W 6 0 " + strings.Repeat(digestA, 8)},
		"blkparse":  {"", "  8,16   3     3321  1071.279997038  4253  Q  WS 584808 + 936 [java]"},
		"MSR":       {"", "128166372003061629,hm,1,Read,383496192,32768,113736"},
		"fio":       {fio3, "1234567 /mnt/pool/a.0.0 write 383496192 4096"},
	} {
		lines := &endless{text: strings.Repeat(parts.line+lineEnd, 2000)}
		readers[name] = testenv.Must(newReader(io.MultiReader(strings.NewReader(parts.header), lines), name))
	}
	return readers
}

func TestNextDoesNotAllocate(t *testing.T) {
	for name, reader := range endlessReaders("\ufeff\r\n") {
		var request Request
		allocations := testing.AllocsPerRun(1, func() {
			for range 3000 {
				testenv.Check(t, reader.Next(&request))
			}
		})
		// The runtime itself may allocate a little meanwhile.
		testenv.Near(t, "allocations of "+name, allocations, 0, 30)
	}
}

func BenchmarkNext(b *testing.B) {
	for name, reader := range endlessReaders("\n") {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			var request Request
			for b.Loop() {
				if err := reader.Next(&request); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.N)/b.Elapsed().Seconds()/1e6, "Mlines/s")
		})
	}
}

func FuzzTrace(f *testing.F) {
	for _, s := range allSamples() {
		f.Add(s.text)
	}
	for text := range brokenTraces() {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		reader, requests, err := readText(text)
		if err != nil {
			testenv.WantError(t, err, "; ")
		}
		devices := 0
		for _, r := range requests {
			if !keepsPromises(r, reader.HashBytes()) || r.Device > devices || requests[0].Time != 0 {
				t.Fatalf("the request %+v breaks a promise", r)
			}
			devices = max(devices, r.Device+1)
		}
	})
}

func keepsPromises(r Request, hashBytes int64) bool {
	if r.Kind == Flush {
		return r.Offset == 0 && r.Length == 0 && r.Hashes == nil
	}
	if r.Offset < 0 || r.Length <= 0 || r.Length > MaxOffset-r.Offset || r.Kind != Discard && r.Length > MaxTransferBytes {
		return false
	}
	if hashBytes == 0 {
		return r.Hashes == nil
	}
	return r.Offset%hashBytes == 0 && int64(len(r.Hashes))*hashBytes == r.Length
}
