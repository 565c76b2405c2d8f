package trace

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"dedisbench/internal/testenv"
)

// writer writes requests in one format.
type writer struct {
	header    string
	lastKind  Kind
	hashBytes int64
	line      func(r Request, digests string) string
}

func writers() map[string]writer {
	fiu := func(r Request, digests string) string {
		return fmt.Sprintf("%d 7 a 1 b %d %d %c 6 %d %s\n", r.Time, r.Offset/512, r.Length/512, "RW"[r.Kind], r.Device, digests)
	}
	blkparse := func(actions string) func(Request, string) string {
		return func(r Request, _ string) (lines string) {
			what := "FWS"
			if r.Kind != Flush {
				what = fmt.Sprintf("%c %d + %d", "RWD"[r.Kind], r.Offset/512, r.Length/512)
			}
			for _, action := range actions {
				lines += fmt.Sprintf("  8,%-3d 0 1 %5d.%09d 7 %c %s [a]\n", r.Device, int64(r.Time/time.Second), r.Time%time.Second, action, what)
			}
			return lines
		}
	}
	msr := func(r Request, _ string) string {
		return fmt.Sprintf("%d,web,%d,%s,%d,%d,5\n", 128e15+r.Time/100, r.Device, []string{"Read", "Write"}[r.Kind], r.Offset, r.Length)
	}
	fio := func(r Request, _ string) string {
		action := []string{"read", "write", "trim", "sync"}[r.Kind]
		return fmt.Sprintf("%d /a %d %s %d %d\n", r.Time.Microseconds(), r.Device, action, r.Offset, r.Length)
	}
	return map[string]writer{
		"FIU mail":           {lastKind: Write, hashBytes: 4096, line: fiu},
		"FIU homes":          {lastKind: Write, hashBytes: 512, line: fiu},
		"blkparse with Q":    {lastKind: Flush, line: blkparse("QGIDC")},
		"blkparse without Q": {lastKind: Flush, line: blkparse("IDC")},
		"MSR":                {lastKind: Write, line: msr},
		"fio":                {header: fio3, lastKind: Flush, line: fio},
	}
}

// draw returns a request on one of so many devices or on a new one, and its digests.
func (w writer) draw(t *rapid.T, devices int) (r Request, digests string) {
	r.Kind = Kind(rapid.IntRange(0, int(w.lastKind)).Draw(t, "kind"))
	r.Time = time.Duration(rapid.Int64Range(0, 1e15).Draw(t, "time")) * time.Microsecond
	r.Device = rapid.IntRange(0, devices).Draw(t, "device")
	if r.Kind == Flush {
		return r, ""
	}
	unit := max(w.hashBytes, 512)
	blocks := rapid.Int64Range(1, 9).Draw(t, "blocks")
	r.Length = blocks * unit
	r.Offset = rapid.Int64Range(0, MaxOffset/unit-blocks).Draw(t, "block") * unit
	if w.hashBytes == 0 {
		return r, ""
	}
	for range blocks {
		digest := fmt.Sprintf("%032x", rapid.Uint64().Draw(t, "content"))
		digests += digest
		r.Hashes = append(r.Hashes, hashesOf(digest)...)
	}
	return r, digests
}

func TestWrittenRequestsComeBack(t *testing.T) {
	for name, w := range writers() {
		t.Run(name, func(t *testing.T) {
			testenv.Property(t, func(t *rapid.T) {
				var text strings.Builder
				var want []Request
				var origin time.Duration
				devices := 0
				for i := range rapid.IntRange(1, 2*headLines).Draw(t, "requests") {
					request, digests := w.draw(t, devices)
					text.WriteString(w.line(request, digests))
					if i == 0 {
						origin = request.Time
					}
					request.Time -= origin
					devices = max(devices, request.Device+1)
					want = append(want, request)
				}
				_, got, err := readText(w.header + text.String())
				if err != nil {
					t.Fatal(err)
				}
				wantRequests(t, got, want)
			})
		})
	}
}
