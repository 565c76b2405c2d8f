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
	// next returns the first due time that has not been passed.
	next() time.Duration
	pass()
	// passUpTo passes all due times up to now, and returns their number.
	passUpTo(now time.Duration) uint64
}

type evenArrivals struct {
	rate   Rate
	turns  Turns
	passed uint64
	due    time.Duration
}

func newEvenArrivals(load Load) *evenArrivals {
	e := &evenArrivals{rate: load.Rate, turns: load.Turns}
	e.moveTo(0)
	return e
}

func (e *evenArrivals) moveTo(index uint64) {
	e.passed = index
	e.due = e.rate.Due(e.turns.Nth(index))
}
func (e *evenArrivals) next() time.Duration { return e.due }
func (e *evenArrivals) pass()               { e.moveTo(e.passed + 1) }

func (e *evenArrivals) passUpTo(now time.Duration) uint64 {
	before := e.passed
	if e.due <= now {
		e.moveTo(e.turns.Among(e.rate.DueBefore(now + 1)))
	}
	return e.passed - before
}

// poissonArrivals is a Poisson process, given that it has a known count in each
// span: so many independent, uniform times, generated in order. The count is
// what lets the content of a nominal load be dealt exactly.
type poissonArrivals struct {
	random *rand.Rand
	count  uint64
	// Times are in nanoseconds. left counts due and those after it in its span.
	span, spanEnd, due float64
	left               uint64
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

// draw moves to the least of left uniform times between due and the span's end.
func (p *poissonArrivals) draw() {
	p.due -= (p.spanEnd - p.due) * math.Expm1(-p.random.ExpFloat64()/float64(p.left))
}

func (p *poissonArrivals) next() time.Duration {
	if p.count == 0 {
		return never
	}
	return time.Duration(min(p.due, float64(never)))
}

func (p *poissonArrivals) pass() {
	p.left--
	if p.left == 0 {
		p.startSpan()
	} else {
		p.draw()
	}
}

func (p *poissonArrivals) passUpTo(now time.Duration) (passed uint64) {
	for p.next() <= now {
		if p.spanEnd <= float64(now) {
			passed += p.left
			p.startSpan()
		} else {
			passed++
			p.pass()
		}
	}
	return passed
}
