package loadctl

import (
	"math"
	"math/rand/v2"
	"time"

	"dedisbench/internal/mix"
)

// Arrival is the way in which operations are spaced.
type Arrival string

const (
	// Even spaces the operations of all workers equally.
	Even Arrival = "even"
	// Poisson spaces them independently, with exponential gaps.
	Poisson Arrival = "poisson"
)

// arrivals is an endless, rising series of due times.
type arrivals interface {
	// next returns the first due time that is left.
	next() time.Duration
	// advance drops that due time.
	advance()
	// skipUpTo drops all due times up to now, and returns their number.
	skipUpTo(now time.Duration) uint64
}

// evenArrivals gives a worker its turns of operations that are equally spaced.
type evenArrivals struct {
	rate  Rate
	turns Turns
	// index counts this worker's operations, and due is the time of that one.
	index uint64
	due   time.Duration
}

func newEvenArrivals(load Load) *evenArrivals {
	e := &evenArrivals{rate: load.Rate, turns: load.Turns}
	e.moveTo(0)
	return e
}

func (e *evenArrivals) moveTo(index uint64) {
	e.index = index
	e.due = e.rate.Due(e.turns.Nth(index))
}

func (e *evenArrivals) next() time.Duration { return e.due }
func (e *evenArrivals) advance()            { e.moveTo(e.index + 1) }

func (e *evenArrivals) skipUpTo(now time.Duration) uint64 {
	before := e.index
	if e.due <= now {
		e.moveTo(e.turns.Among(e.rate.DueBefore(now + 1)))
	}
	return e.index - before
}

// poissonArrivals is a Poisson process with a fixed number of arrivals in each span of time. Such
// arrivals are independent, uniform times in the span, and they are generated here in rising order.
// Because the number is known, the contents of a nominal load can be dealt exactly.
type poissonArrivals struct {
	random *rand.Rand
	// count is the number of arrivals in each span.
	count uint64
	// left counts the arrivals that remain in this span, including the one at due.
	left uint64

	// These times are in nanoseconds.
	span    float64
	spanEnd float64
	due     float64
}

func newPoissonArrivals(load Load) *poissonArrivals {
	p := &poissonArrivals{
		random: rand.New(rand.NewPCG(load.Key, mix.Derive(load.Key, load.Turns.Worker))),
		count:  load.Turns.Among(load.Ops),
		span:   float64(load.Ops) * float64(time.Second) / float64(load.Rate),
	}
	if load.Duration > 0 {
		p.span = min(p.span, float64(load.Duration-1))
	}
	p.startSpan()
	return p
}

func (p *poissonArrivals) startSpan() {
	p.due = p.spanEnd
	p.spanEnd += p.span
	p.left = p.count
	p.draw()
}

// draw moves due to the earliest of the arrivals that are left. The least of n uniform numbers
// from 0 to 1 is distributed as 1 - exp(-E/n), where E is exponential.
func (p *poissonArrivals) draw() {
	p.due -= (p.spanEnd - p.due) * math.Expm1(-p.random.ExpFloat64()/float64(p.left))
}

func (p *poissonArrivals) next() time.Duration {
	if p.count == 0 {
		return never
	}
	return time.Duration(min(p.due, float64(never)))
}

func (p *poissonArrivals) advance() {
	p.left--
	if p.left == 0 {
		p.startSpan()
	} else {
		p.draw()
	}
}

func (p *poissonArrivals) skipUpTo(now time.Duration) (skipped uint64) {
	for p.next() <= now {
		if p.spanEnd <= float64(now) {
			skipped += p.left
			p.startSpan()
		} else {
			skipped++
			p.advance()
		}
	}
	return skipped
}
