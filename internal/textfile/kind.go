package textfile

import (
	"fmt"
	"regexp"
)

// Kind is a kind of file that a user may give by mistake in place of another.
type Kind int

// The kinds.
const (
	unknownKind Kind = iota
	Settings
	LegacyINI
	Distribution
	Result
	Twin
	FioJob
	fioResult
	zfsJSON
	script
)

// describe says what a file of the kind is, and where it belongs.
func (k Kind) describe() (name, advice string) {
	switch k {
	case Settings:
		return "a bench.yaml", `give it to "dedisbench run -c"`
	case LegacyINI:
		return "an INI file of DEDISbench", `give it as -fFILE, or see "dedisbench translate --help"`
	case Distribution:
		return "a distribution", "give it to --dist"
	case Result:
		return "a saved result", `give it to "dedisbench report"`
	case Twin:
		return "a twin", "give it to --twin"
	case FioJob:
		return "a fio job file", `give it to "dedisbench run -c"`
	case fioResult:
		return "a result of fio", "check the path"
	case zfsJSON:
		return "JSON from ZFS", `give the table that "zpool status -D" prints without -j`
	default:
		return "a script", "check the path"
	}
}

// KindOf guesses the kind from the start of a text. The first pattern that matches decides.
func KindOf(text string) Kind {
	head := text[:min(len(text), 1<<16)]
	for _, sign := range []struct {
		kind    Kind
		pattern string
	}{
		{script, `\A#!`},
		{fioResult, `"fio version"\s*:\s*"fio`},
		{zfsJSON, `"command"\s*:\s*"zpool `},
		{Result, `\A\s*\{\s*"schema"\s*:`},
		{LegacyINI, `(?im)^\s*(\[(execution|results|structural|structure)\]\s*$|` +
			`(distfile|nprocs|access_type|rawdevice|tempfilespath|general_results)\s*=)`},
		{FioJob, `(?ms)^\s*\[[^\]\n]+\].*` +
			`^\s*(rw|readwrite|bs|ioengine|size|numjobs|iodepth|runtime|filename|directory)\s*=`},
		{Settings, `(?m)^(phases|rw|procs|file-size|block-size|dist|target|suite):(\s|$)`},
		{Distribution, `\A([^\n]*\n){0,3}(\d+[ \t,;]+\d+[ \t]*(\n|\z)){2}|\A\d+ \d+\n?\z`},
	} {
		if regexp.MustCompile(sign.pattern).MatchString(head) {
			return sign.kind
		}
	}
	return unknownKind
}

// Explain replaces the error of a parser if the text is plainly of another kind than the one
// wanted. The parser's advice about a single line would then only mislead.
func Explain(err error, text, name string, wanted Kind) error {
	if err == nil {
		return nil
	}
	kind := KindOf(text)
	if kind == unknownKind || kind == wanted {
		return err
	}
	found, advice := kind.describe()
	expected, _ := wanted.describe()
	return fmt.Errorf("%s looks like %s, not %s; %s", name, found, expected, advice)
}
