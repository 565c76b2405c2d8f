package fiojob

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"dedisbench/internal/units"
)

// reader reads the values of a section, and marks them as used. It keeps the first fault, and
// returns a harmless value in place of a faulty one, so that its callers check only once.
type reader struct {
	*section
	err error
}

func (r *reader) has(k key) bool { return r.settings[k] != nil }

// origin begins a message about a key. For a key that is not set, it names the section.
func (r *reader) origin(k key) string {
	if r.has(k) {
		return r.settings[k].origin()
	}
	return fmt.Sprintf("%s: [%.40s]", r.place, r.name)
}

// refuse records a fault of a key. The message gives the cause and the remedy.
func (r *reader) refuse(k key, format string, args ...any) {
	r.check(k, fmt.Errorf(format, args...))
}

func (r *reader) check(k key, err error) {
	if err != nil && r.err == nil {
		r.err = fmt.Errorf("%s: %w", r.origin(k), err)
	}
}

// markUsed keeps a key off the list of those without effect, although its value is not read.
func (r *reader) markUsed(k key) {
	if r.has(k) {
		r.settings[k].isUsed = true
	}
}

// later returns whichever of two keys for the same thing was set last.
func (r *reader) later(a, b key) key {
	r.markUsed(a)
	r.markUsed(b)
	if r.has(b) && (!r.has(a) || r.settings[b].order > r.settings[a].order) {
		return b
	}
	return a
}

// text returns "" if the key is not set.
func (r *reader) text(k key) string {
	s := r.settings[k]
	if s == nil {
		return ""
	}
	s.isUsed = true
	if s.unsetVariable != "" {
		r.check(k, errUnset(s.unsetVariable))
	}
	if s.value == "" {
		r.refuse(k, "the value is missing; give one, or remove the key")
	}
	return s.value
}

// isOn reads a switch, which is on if its key stands alone.
func (r *reader) isOn(k key, byDefault bool) bool {
	if !r.has(k) {
		return byDefault
	}
	if r.settings[k].isBare {
		r.markUsed(k)
		return true
	}
	text := r.text(k)
	isOn, err := units.ParseSwitch(text)
	if err != nil {
		r.refuse(k, "%.40q is neither on nor off; write 1 or 0", text)
	}
	return isOn
}

// number reads a count or a size.
func (r *reader) number(k key, byDefault int64) int64 {
	if !r.has(k) {
		return byDefault
	}
	return r.numberIn(k, r.text(k))
}

// numberIn reads a part of a key's value, or its default.
func (r *reader) numberIn(k key, part string) int64 {
	kilo := int64(1024)
	if r.has(k) {
		kilo = r.settings[k].kilo
	}
	number, err := parseNumber(part, kilo)
	r.check(k, err)
	return number
}

// count reads a number from 1 to most, which is 1 by default.
func (r *reader) count(k key, most int64) int64 {
	count := r.number(k, 1)
	if count < 1 || count > most {
		r.refuse(k, "%d is out of range; give 1 to %d", count, most)
		return 1
	}
	return count
}

func (r *reader) percent(k key, byDefault int64) int64 {
	if !r.has(k) {
		return byDefault
	}
	return r.percentIn(k, r.text(k))
}

func (r *reader) percentIn(k key, part string) int64 {
	percent := r.numberIn(k, strings.TrimSuffix(part, "%"))
	if percent > 100 {
		r.refuse(k, "%d is not a percentage; give 0 to 100", percent)
		return 100
	}
	return percent
}

// sizeOrShare reads a size, or a percentage of a whole. It returns 0 if the key is not set.
func (r *reader) sizeOrShare(k key, whole int64) int64 {
	if !strings.HasSuffix(r.text(k), "%") {
		return r.number(k, 0)
	}
	percent := r.percent(k, 0)
	if whole == 0 {
		r.refuse(k, "a percentage needs a file or a device that exists; check filename, or give bytes")
	}
	return whole/100*percent + whole%100*percent/100
}

func (r *reader) duration(k key) time.Duration {
	if !r.has(k) {
		return 0
	}
	duration, err := parseTime(r.text(k))
	r.check(k, err)
	return duration
}

// choose returns the meaning of a key's value. byDefault is one of the values.
func choose[Meaning any](r *reader, k key, byDefault string, meanings map[string]Meaning) Meaning {
	if !r.has(k) {
		return meanings[byDefault]
	}
	text := r.text(k)
	meaning, isKnown := meanings[strings.ToLower(text)]
	if !isKnown {
		r.refuse(k, "%.40q is not supported; choose one of %s", text, strings.Join(slices.Sorted(maps.Keys(meanings)), ", "))
		return meanings[byDefault]
	}
	return meaning
}

// partFor returns one kind's part of a value of the form "READ,WRITE,TRIM". The last part holds
// for the kinds after it too. An empty part stands for the default.
func (r *reader) partFor(k key, of kind) string {
	parts := strings.Split(r.text(k), ",")
	if len(parts) > numKinds {
		r.refuse(k, "there are %d values; give at most one each for reads, writes and trims", len(parts))
	}
	return strings.TrimSpace(parts[min(int(of), len(parts)-1)])
}

// list splits a value at each colon that has no backslash before it.
func (r *reader) list(k key) []string {
	const escaped = "\x00"
	const maxItems = 64
	var items []string
	for item := range strings.SplitSeq(strings.ReplaceAll(r.text(k), `\:`, escaped), ":") {
		if item != "" {
			items = append(items, strings.ReplaceAll(item, escaped, ":"))
		}
	}
	if len(items) > maxItems {
		r.refuse(k, "there are over %d paths; give fewer", maxItems)
		return items[:1]
	}
	return items
}
