package sheet

import (
	"slices"
	"strings"
	"unicode"
)

// meaning is what the name of a column says about its numbers.
type meaning int

const (
	// unknown is a name that we do not recognise, or no name at all.
	unknown meaning = iota
	// vague is a name such as "count", which fits either column.
	vague
	// duplicates counts the repeats of a content, from 0.
	duplicates
	// occurrences counts the blocks that hold a content, from 1, as a reference count does.
	occurrences
	// contents counts the contents that repeat so often.
	contents
	// foreign is a figure that a distribution does not have, such as a percentage.
	foreign
)

func (m meaning) countsRepeats() bool { return m == duplicates || m == occurrences }

// isOurs reports whether a distribution has such a column.
func (m meaning) isOurs() bool { return m.countsRepeats() || m == contents }

// meaningOf judges a name by its words, in any letter case.
func meaningOf(name string) meaning {
	words := wordsOf(name)
	// In "references per block", the last word only qualifies the first.
	if at := slices.Index(words, "per"); at > 0 {
		words = words[:at]
	}
	// A text with a number in it is a remark and not a name, as in "1000 blocks".
	if slices.ContainsFunc(words, isDigits) {
		return unknown
	}
	var found []meaning
	for _, word := range words {
		found = append(found, meaningOfWord(word))
	}
	if slices.Contains(found, foreign) {
		return foreign
	}
	// Vague words add nothing to the others, and those must all agree.
	found = slices.DeleteFunc(found, func(m meaning) bool { return m == vague })
	found = slices.Compact(found)
	switch {
	case len(found) == 0 && len(words) > 0:
		return vague
	case len(found) == 1:
		return found[0]
	}
	return unknown
}

// wordsOf splits "numBlocks (%)" into num, blocks and %. It drops the size in "4 KiB blocks",
// because that is the size of a block and not the unit of the column.
func wordsOf(name string) (words []string) {
	var spaced strings.Builder
	var last rune
	// Keep "KiB" and "kB" from being split at their capitals.
	name = strings.ReplaceAll(strings.ReplaceAll(name, "iB", "ib"), "kB", "kb")
	for _, r := range name {
		isNewWord := unicode.IsUpper(r) && unicode.IsLower(last)
		isNextToPercent := r == '%' || last == '%'
		isEdgeOfNumber := unicode.IsDigit(r) != unicode.IsDigit(last)
		if isNewWord || isNextToPercent || isEdgeOfNumber {
			spaced.WriteByte(' ')
		}
		spaced.WriteRune(unicode.ToLower(r))
		last = r
	}
	isBetweenWords := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '%' }
	for word := range strings.FieldsFuncSeq(spaced.String(), isBetweenWords) {
		followsNumber := len(words) > 0 && isDigits(words[len(words)-1])
		if followsNumber && slices.Contains([]string{"k", "kb", "kib", "mib", "byte", "bytes"}, word) {
			words = words[:len(words)-1]
		} else {
			words = append(words, word)
		}
	}
	return words
}

// meaningOfWord drops a final "s" first. That is why "hashe" and "copie" are listed.
func meaningOfWord(word string) meaning {
	switch strings.TrimSuffix(word, "s") {
	case "duplicate", "dup", "dupe", "ndup", "nduplicate":
		return duplicates
	case "refcnt", "refcount", "ref", "nref", "reference", "occurrence", "multiplicity", "instance":
		return occurrences
	case "block", "nblock", "chunk", "nchunk", "content", "hashe", "fingerprint",
		"record", "extent", "page", "allocated":
		return contents
	case "count", "cnt", "number", "num", "no", "nr", "n", "of", "frequency", "freq",
		"copie", "copy", "value", "distinct", "different", "unique":
		return vague
	case "%", "percent", "percentage", "pct", "share", "fraction", "ratio", "probability",
		"byte", "size", "kb", "mb", "gb", "kib", "mib", "gib",
		"cumulative", "cumul", "cdf", "total", "referenced", "logical", "range", "bucket", "rank", "saved", "saving":
		return foreign
	}
	return unknown
}
