package sheet

import (
	"slices"
	"strings"
	"unicode"
)

// meaning is what the name of a column says about its numbers.
type meaning int

const (
	// unknown is a name in other words, or no name at all.
	unknown meaning = iota
	// vague is a name such as "count", which fits either column.
	vague
	// duplicates counts the repeats of a content, from 0.
	duplicates
	// occurrences counts its blocks, from 1, as a reference count does.
	occurrences
	// contents counts the contents that repeat so often.
	contents
	// foreign is a figure that a distribution does not have, such as a percentage.
	foreign
)

func (m meaning) countsRepeats() bool { return m == duplicates || m == occurrences }

func (m meaning) isOurs() bool { return m.countsRepeats() || m == contents }

// meaningOf goes by the words of a name, in any letter case.
func meaningOf(name string) meaning {
	words := wordsOf(name)
	// In "references per block", the last word only qualifies the first.
	if at := slices.Index(words, "per"); at > 0 {
		words = words[:at]
	}
	// A figure makes it a remark, as in "1000 blocks".
	if slices.ContainsFunc(words, isPlain) {
		return unknown
	}
	var found []meaning
	for _, word := range words {
		found = append(found, meaningOfWord(word))
	}
	if slices.Contains(found, foreign) {
		return foreign
	}
	found = slices.Compact(slices.DeleteFunc(found, func(m meaning) bool { return m == vague }))
	switch {
	case len(found) == 0 && len(words) > 0:
		return vague
	case len(found) == 1:
		return found[0]
	}
	return unknown
}

// wordsOf splits "numBlocks (%)" into num, blocks and %. It drops the size in "4 KiB blocks",
// which is no unit of the column.
func wordsOf(name string) (words []string) {
	var spaced strings.Builder
	var last rune
	name = strings.ReplaceAll(strings.ReplaceAll(name, "iB", "ib"), "kB", "kb")
	for _, r := range name {
		isNewWord := unicode.IsUpper(r) && unicode.IsLower(last)
		if isNewWord || r == '%' || last == '%' || unicode.IsDigit(r) != unicode.IsDigit(last) {
			spaced.WriteByte(' ')
		}
		spaced.WriteRune(unicode.ToLower(r))
		last = r
	}
	for word := range strings.FieldsFuncSeq(spaced.String(), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '%' }) {
		followsNumber := len(words) > 0 && isPlain(words[len(words)-1])
		if followsNumber && slices.Contains([]string{"k", "kb", "kib", "mib", "byte", "bytes"}, word) {
			words = words[:len(words)-1]
		} else {
			words = append(words, word)
		}
	}
	return words
}

func meaningOfWord(word string) meaning {
	switch strings.TrimSuffix(word, "s") {
	case "duplicate", "dup", "dupe", "ndup", "nduplicate":
		return duplicates
	case "refcnt", "refcount", "ref", "nref", "reference", "occurrence", "multiplicity", "instance":
		return occurrences
	case "block", "nblock", "chunk", "nchunk", "content", "hashe", "fingerprint", "record", "extent", "page", "allocated":
		return contents
	case "count", "cnt", "number", "num", "no", "nr", "n", "of", "frequency", "freq", "copie", "copy", "value", "distinct", "different", "unique":
		return vague
	case "%", "percent", "percentage", "pct", "share", "fraction", "ratio", "probability", "byte", "size", "kb", "mb", "gb", "kib", "mib", "gib",
		"cumulative", "cumul", "cdf", "total", "referenced", "logical", "range", "bucket", "rank", "saved", "saving":
		return foreign
	}
	return unknown
}
