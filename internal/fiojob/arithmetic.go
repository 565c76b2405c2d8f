package fiojob

import (
	"fmt"
	"math"
	"strings"
)

// expression is arithmetic on whole numbers that is being read, with + - * / % ^ and parentheses.
type expression struct {
	rest     string
	kilo     int64
	isFaulty bool
}

func evaluate(text string, kilo int64) (int64, error) {
	e := expression{rest: text, kilo: kilo}
	value := e.sum()
	if e.isFaulty || strings.TrimSpace(e.rest) != "" || value < 0 {
		return 0, fmt.Errorf("%.40q does not come to a whole number from 0 to 2^60; write it like (4*1024), or give the result", text)
	}
	return value, nil
}

// take consumes the operator if it comes next.
func (e *expression) take(operator string) (isNext bool) {
	e.rest, isNext = strings.CutPrefix(strings.TrimSpace(e.rest), operator)
	return isNext
}

// checked returns the exact result of a step, unless its estimate shows that it has overflowed.
func (e *expression) checked(exact int64, estimate float64) int64 {
	if math.Abs(estimate) > maxNumber {
		e.isFaulty = true
		return 0
	}
	return exact
}

func (e *expression) sum() int64 {
	value := e.term()
	for {
		switch {
		case e.take("+"):
			value += e.term()
		case e.take("-"):
			value -= e.term()
		default:
			return value
		}
		value = e.checked(value, float64(value))
	}
}

func (e *expression) term() int64 {
	value := e.power()
	for {
		switch {
		case e.take("*"):
			factor := e.power()
			value = e.checked(value*factor, float64(value)*float64(factor))
		case e.take("/"):
			value /= e.divisor()
		case e.take("%"):
			value %= e.divisor()
		default:
			return value
		}
	}
}

func (e *expression) divisor() int64 {
	value := e.power()
	if value == 0 {
		e.isFaulty = true
		return 1
	}
	return value
}

func (e *expression) power() int64 {
	base := e.operand()
	if !e.take("^") {
		return base
	}
	exponent := e.power()
	if exponent < 0 || exponent > 64 {
		e.isFaulty = true
		return 0
	}
	value := int64(1)
	for range exponent {
		value = e.checked(value*base, float64(value)*float64(base))
	}
	return value
}

func (e *expression) operand() int64 {
	if e.take("(") {
		value := e.sum()
		if !e.take(")") {
			e.isFaulty = true
		}
		return value
	}
	end := strings.IndexAny(e.rest, "+-*/%^()")
	if end < 0 {
		end = len(e.rest)
	}
	value, err := parseNumber(e.rest[:end], e.kilo)
	if err != nil {
		e.isFaulty = true
	}
	e.rest = e.rest[end:]
	return value
}
