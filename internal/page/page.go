// Package page renders figures as one HTML file that needs no network. Chart.js, in the
// folder chartjs, draws the charts.
//
// Fill in a [Page], add each chart with [Page.Add], and call [Page.Write]. The template page.html
// lays the page out and embeds the figures as JSON, from which page.js draws them.
package page

import (
	"bytes"
	"embed"
	"html/template"
	"io"
	"math"
	"slices"

	"dedisbench/internal/outfile"
	"dedisbench/internal/terminal"
)

//go:embed page.html page.css page.js chartjs/chart.umd.min.js
var files embed.FS

// Page is read from the top: what matters most comes first.
type Page struct {
	Title    string
	Subtitle string
	// Alert says that something went wrong, and Warnings what to keep in mind.
	Alert    string
	Warnings []string
	Tiles    []Tile
	Figures  []Figure
	Tables   []*terminal.Table
	Footer   string
}

// Tile is one headline figure.
type Tile struct {
	Label string
	Value string
	// Note is a line of small print below the value.
	Note string
}

// Unit tells the page how to print a number.
type Unit string

// The units. Nines is an axis of percentiles, on which 10 stands for p90 and 100 for p99.
const (
	Plain   Unit = ""
	Nanos   Unit = "ns"
	Percent Unit = "%"
	Bytes   Unit = "B"
	Nines   Unit = "nines"
)

// Axis describes the values along one side.
type Axis struct {
	Title string `json:"title"`
	Unit  Unit   `json:"unit"`
	Log   bool   `json:"log"`
}

// Figure is a heat map if it has Heat, a chart of bars if it has Categories, and otherwise a
// chart of lines.
type Figure struct {
	Title string `json:"title"`
	Note  string `json:"-"`
	// Values is the axis of the bars' lengths, or of the lines' heights.
	Values     Axis      `json:"values"`
	X          Axis      `json:"x"`
	Categories []string  `json:"categories"`
	Series     []Series  `json:"series"`
	Heat       []HeatRow `json:"-"`
}

// Series is one line, or one bar in each category.
type Series struct {
	Name string `json:"name"`
	// A point without Y is a gap.
	Points []Point `json:"points"`
	// Marked shows the points themselves.
	Marked bool `json:"marked"`
}

// Point is a measurement. For a bar, X is the number of its category.
type Point struct {
	X float64  `json:"x"`
	Y *float64 `json:"y"`
	// Error is half the width of an interval around Y.
	Error float64 `json:"error,omitempty"`
}

// Add appends a point. If y is not a finite number, the point is a gap.
func (s *Series) Add(x, y float64) {
	point := Point{X: x}
	if !math.IsNaN(y) && !math.IsInf(y, 0) {
		point.Y = &y
	}
	s.Points = append(s.Points, point)
}

// HeatRow is a strip of cells, each from 0 to 1.
type HeatRow struct {
	Name  string
	Cells []float64
}

// Add appends figures. It leaves out each series without a value, and each figure that is then empty.
func (p *Page) Add(figures ...Figure) {
	for _, figure := range figures {
		figure.Series = slices.DeleteFunc(figure.Series, Series.isEmpty)
		if len(figure.Series) > 0 || len(figure.Heat) > 0 {
			p.Figures = append(p.Figures, figure)
		}
	}
}

func (s Series) isEmpty() bool {
	return !slices.ContainsFunc(s.Points, func(p Point) bool { return p.Y != nil })
}

// generator is the line of page.html by which a page is known as ours.
const generator = `<meta name="generator" content="dedisbench">`

// Format recognises a page that this package wrote, so that a new one may replace it.
func Format() outfile.Format {
	return outfile.Format{
		Name:      "a dedisbench page",
		Recognise: func(head []byte) bool { return bytes.Contains(head, []byte(generator)) },
	}
}

// Write writes the page. Each text is escaped, so that a label cannot add markup or a script.
func (p *Page) Write(w io.Writer) error {
	asset := func(name string) string {
		text, _ := files.ReadFile(name) // It is embedded.
		return string(text)
	}
	layout, err := template.New("page").Funcs(template.FuncMap{
		"style":  func() template.CSS { return template.CSS(asset("page.css")) },
		"script": func(name string) template.JS { return template.JS(asset(name)) },
		"shade":  func(heat float64) int { return int(math.Round(9 * min(1, max(0, heat)))) },
	}).Parse(asset("page.html"))
	if err != nil {
		return err
	}
	return layout.Execute(w, p)
}
