package terminal

import (
	"fmt"
	"os"
	"time"

	"golang.org/x/term"
)

// redrawInterval keeps a fast caller from flooding a slow terminal.
const redrawInterval = 100 * time.Millisecond

// Console writes messages, and below them one status line that it redraws. Where
// the output is no terminal, it leaves the status line out.
type Console struct {
	out       *os.File
	hasStatus bool
	lastDrawn time.Time
}

// NewConsole returns a console on out.
func NewConsole(out *os.File) *Console { return &Console{out: out} }

// ShowsStatus reports whether there is a status line.
func (c *Console) ShowsStatus() bool {
	return term.IsTerminal(int(c.out.Fd())) && os.Getenv("TERM") != "dumb"
}

// Status replaces the status line.
func (c *Console) Status(text string) {
	if c.hasStatus && time.Since(c.lastDrawn) < redrawInterval {
		return
	}
	width, _, err := term.GetSize(int(c.out.Fd()))
	if err != nil || !c.ShowsStatus() {
		return
	}
	// A line that wrapped could not be redrawn.
	line := []rune(Printable(text))
	if width > 0 && len(line) >= width {
		line = line[:width-1]
	}
	fmt.Fprintf(c.out, "\r%s\x1b[K", string(line))
	c.hasStatus = true
	c.lastDrawn = time.Now()
}

// ClearStatus removes the status line.
func (c *Console) ClearStatus() {
	if c.hasStatus {
		fmt.Fprint(c.out, "\r\x1b[K")
		c.hasStatus = false
	}
}

// Message writes text as one line.
func (c *Console) Message(text string) {
	c.ClearStatus()
	fmt.Fprintln(c.out, Printable(text))
}
