package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"dedisbench/internal/testenv"
	"dedisbench/report"
)

// hostileLabel would run a script or add an image if a page took it for markup.
const hostileLabel = `=cmd|' /C calc'!A0 <img src=x onerror="document.title='owned'"></script>[a](http://b) *c*`

// otherRun returns the path of a result with one phase, which was repeated.
func otherRun(t *testing.T) string {
	t.Helper()
	iops := report.NewSpread([]float64{10, 12})
	latency := report.NewSpread([]float64{1000, 1000})
	write := &report.Operations{
		IOPS:           iops.Mean,
		BytesPerSecond: iops.Mean * (1 << 20),
		Repeats:        &report.Repeats{IOPS: iops, P50: latency, P99: latency},
	}
	result := report.Result{
		Schema:   report.Schema,
		Status:   report.OK,
		Label:    "other",
		Settings: report.Settings{Repeat: 2},
		Phases:   []report.Phase{{Name: "fill", Settings: report.PhaseSettings{BlockSize: 4096}, Write: write}},
	}
	return testenv.WriteFile(t, "result.json", string(testenv.Must(json.Marshal(result))))
}

// shown is what a browser made of a page.
type shown struct {
	Text   string
	Title  string
	Images int
	Charts int
	// Blank counts the charts on which nothing was drawn.
	Blank int
	// Excess is the number of pixels by which the page is wider than the screen.
	Excess int
}

const inspect = `({
	Text: document.body.innerText, Title: document.title, Images: document.images.length,
	Charts: Object.keys(Chart.instances).length,
	Blank: [...document.querySelectorAll("canvas")].filter((c) => !c.getContext("2d").getImageData(0, 0, c.width, c.height).data.some(Boolean)).length,
	Excess: document.documentElement.scrollWidth - document.documentElement.clientWidth,
})`

// browse opens a page at the width of a phone, and lists its errors and requests.
func browse(t *testing.T, path string) (page shown, faults []string) {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(testenv.NeedProgram(t, "chromium")),
		chromedp.Flag("disable-background-networking", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND"),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0),
		chromedp.WSURLReadTimeout(2*time.Minute))
	ctx, closeBrowser := chromedp.NewExecAllocator(context.WithoutCancel(t.Context()), options...)
	defer closeBrowser()
	ctx, closeTab := chromedp.NewContext(ctx)
	defer closeTab()
	var mutex sync.Mutex
	testenv.Check(t, chromedp.Listen(ctx, func(event any) {
		mutex.Lock()
		defer mutex.Unlock()
		switch e := event.(type) {
		case *network.EventRequestWillBeSent:
			if url := e.Request.URL; url != "file://"+path && !strings.HasPrefix(url, "data:") {
				faults = append(faults, "a request for "+url)
			}
		case *runtime.EventExceptionThrown:
			faults = append(faults, e.ExceptionDetails.Text)
		case *runtime.EventConsoleAPICalled:
			faults = append(faults, fmt.Sprint("console.", e.Type))
		case *log.EventEntryAdded:
			faults = append(faults, e.Entry.Text)
		}
	}))
	testenv.Check(t, chromedp.Do(ctx, chromedp.EmulateViewport(390, 800), chromedp.Navigate("file://"+path)))
	page, err := chromedp.Run(ctx, chromedp.Evaluate[shown](inspect))
	testenv.Check(t, err)
	mutex.Lock()
	defer mutex.Unlock()
	return page, slices.Clone(faults)
}

func TestBrowserNoticesErrorsAndRequests(t *testing.T) {
	testenv.Long(t)
	const bad = `<script src="other.js"></script><script>Chart = {instances: {}}; console.error("x"); oops()</script>`
	_, faults := browse(t, testenv.WriteFile(t, "bad.html", bad))
	testenv.WantText(t, fmt.Sprint(faults), "other.js", "console.error", "Uncaught")
}

func TestEachKindOfPageRendersOffline(t *testing.T) {
	testenv.Long(t)
	dir := t.TempDir()
	for _, commandLine := range []string{
		"run --file-size 2m --interval 10ms --verify --json run.json --html run.html",
		"sweep --engine null --duration 100ms --rates 100,1000 --json sweep.json --html sweep.html",
		"report run.json " + otherRun(t) + " --html compare.html",
	} {
		args := strings.Fields(commandLine)
		if args[0] != "report" {
			args = append(args, "--label", hostileLabel)
		}
		p := testenv.NewMain(t, dir, args...)
		testenv.Check(t, p.Start())
		p.WantExit(t, 0)
	}
	noise := testenv.Noise(1, 1<<16)
	data := testenv.WriteTree(t, map[string]string{"<img src=x>/a": noise, "<img src=x>/b.txt": noise}) + "/<img src=x>"
	testenv.Command(t, testenv.Build(t, "dedisgen"), "scan", data, "--json", dir+"/scan.json")
	testenv.StartMain(t, dir, "report scan.json -o scan.html").WantExit(t, 0)

	for name, want := range map[string][]string{
		"run": {
			hostileLabel, "Throughput over time", "Latency over time", "Latency spectrum",
			"Duplicates asked for and written", "Accesses by place", "Space saved",
		},
		"sweep":   {hostileLabel, "Latency against load"},
		"compare": {hostileLabel, "Throughput", "p99 latency", "they have other phases"},
		"scan":    {"<img src=x>", "Space saved", "50.00%"},
	} {
		page, faults := browse(t, filepath.Join(dir, name+".html"))
		testenv.WantText(t, page.Text, want...)
		isDrawn := page.Charts >= 3 && page.Blank == 0 && page.Excess == 0
		tookLabelForMarkup := page.Images > 0 || page.Title == "owned"
		if len(faults) > 0 || !isDrawn || tookLabelForMarkup {
			t.Errorf("%s: %q, %+v", name, faults, page)
		}
	}
}
