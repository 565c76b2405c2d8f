package fiojob_test

import (
	"strings"

	"dedisbench/internal/fiojob"
	"dedisbench/internal/textfile"
)

// fakeHost keeps the tests, and above all the fuzzer, away from the real files.
func fakeHost() fiojob.Host {
	variables := map[string]string{"SIZE": "2m", "EMPTY": "", "LINE": "bs=8k", "EVIL": "x\nforce: true"}
	included := map[string]string{"jobs/common.inc": "bs=64k\n", "self.inc": "include self.inc\n", "section.inc": "[b]\n"}
	nodes := map[string]fiojob.Node{
		"/pool":         {Kind: fiojob.Directory},
		"/pool/old.img": {Kind: fiojob.RegularFile, Size: 8 << 20},
		"/pool/file0":   {Kind: fiojob.RegularFile, Size: 3 << 20},
		"/dev/a":        {Kind: fiojob.Device, Size: 1 << 30},
		"/dev/b":        {Kind: fiojob.Device, Size: 1 << 29},
		"link":          {Kind: fiojob.Device, Size: 1 << 30},
	}
	for path := range included {
		nodes[path] = fiojob.Node{Kind: fiojob.RegularFile}
	}
	return fiojob.Host{
		LookupEnv: func(name string) (string, bool) {
			value, isSet := variables[name]
			return value, isSet
		},
		ReadFile:  func(path string) (textfile.Text, error) { return textfile.Text{Body: included[path]}, nil },
		Examine:   func(path string) fiojob.Node { return nodes[path] },
		PageSize:  4096,
		MemoryMiB: 2048,
		CPUs:      4,
	}
}

// translate takes a job file with spaces between its lines. A tilde stands for a space within a line.
func translate(job string, overrides fiojob.Overrides) (*fiojob.Translation, error) {
	body := strings.NewReplacer(" ", "\n", "~", " ").Replace(job)
	return fiojob.Translate(textfile.Text{Body: body}, "jobs/j.fio", fakeHost(), overrides)
}

// oneLine joins the lines of a text with commas, and drops their indentation.
func oneLine(text string) string {
	var joined string
	for line := range strings.Lines(text) {
		joined += strings.TrimSpace(line) + ", "
	}
	return joined
}
