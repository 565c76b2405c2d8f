package systems

import (
	"cmp"
	"compress/gzip"
	"context"
	"encoding/json"
	"errors"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"dedisbench/internal/probe"
	"dedisbench/internal/testenv"
)

// capture is all that a system answered during one job. It is saved as JSON under gzip.
type capture struct {
	Target string `json:"target"`
	// OwnDedup is the ratio that the system's own tools gave afterwards, or 0.
	OwnDedup float64 `json:"own_dedup"`
	// Answers has those to each question, in their order.
	Answers map[string][]answer `json:"answers"`
}

type answer struct {
	Text  string `json:"text"`
	Error string `json:"error,omitempty"`
	// Repeats counts how often it came again.
	Repeats int `json:"repeats,omitempty"`
}

// save replaces pairs of texts, such as the paths of the machine, and blanks any secrets.
func (c *capture) save(t *testing.T, path string, replacements ...string) {
	t.Helper()
	replacer := strings.NewReplacer(replacements...)
	secrets := regexp.MustCompile(`((?:password|salt|encryption-key|encryption-iv)=")[^"]+|(\| Encryption (?:Key|IV) +\| )\S+`)
	clean := func(text string) string { return secrets.ReplaceAllString(replacer.Replace(text), "${1}${2}secret") }
	cleaned := capture{Target: clean(c.Target), OwnDedup: c.OwnDedup, Answers: map[string][]answer{}}
	for question, answers := range c.Answers {
		for _, a := range answers {
			cleaned.Answers[clean(question)] = append(cleaned.Answers[clean(question)], answer{clean(a.Text), clean(a.Error), a.Repeats})
		}
	}
	file, err := os.Create(path)
	testenv.Check(t, err)
	zipped := gzip.NewWriter(file)
	_, err = zipped.Write(testenv.Must(json.MarshalIndent(cleaned, "", " ")))
	testenv.Check(t, errors.Join(err, zipped.Close(), file.Close()))
}

func loadCapture(t *testing.T, path string) *capture {
	t.Helper()
	file, err := os.Open(path)
	testenv.Check(t, err)
	defer file.Close()
	c := new(capture)
	testenv.Check(t, json.NewDecoder(testenv.Must(gzip.NewReader(file))).Decode(c))
	return c
}

// tape is a [probe.Host] that records the machine's answers, or replays them.
type tape struct {
	*capture
	t *testing.T
	// standIn is the folder that a replay writes to in place of the target. It is "" while recording.
	standIn string
	machine probe.Machine
}

func (h *tape) ask(question string, askMachine func() (string, error)) (string, error) {
	if h.standIn != "" {
		return h.replay(strings.ReplaceAll(question, h.standIn, h.Target))
	}
	text, err := askMachine()
	given := answer{Text: text}
	if err != nil {
		given.Error = err.Error()
	}
	answers := h.Answers[question]
	if last := len(answers) - 1; last >= 0 && answers[last].Text == given.Text && answers[last].Error == given.Error {
		answers[last].Repeats++
	} else {
		h.Answers[question] = append(answers, given)
	}
	return text, err
}

// replay goes on giving the last answer to a question.
func (h *tape) replay(question string) (string, error) {
	answers := h.Answers[question]
	if len(answers) == 0 {
		h.t.Errorf("the capture has no answer to %q; capture it again", question)
		return "", errors.New("not captured")
	}
	next := answers[0]
	if next.Repeats > 0 {
		answers[0].Repeats--
	} else if len(answers) > 1 {
		h.Answers[question] = answers[1:]
	}
	if next.Error != "" {
		return next.Text, errors.New(next.Error)
	}
	return next.Text, nil
}

// askFor keeps a value as JSON.
func askFor[Value any](h *tape, question string, askMachine func() (Value, error)) (value Value, err error) {
	text, err := h.ask(question, func() (string, error) {
		value, err := askMachine()
		return string(testenv.Must(json.Marshal(value))), err
	})
	return value, cmp.Or(err, json.Unmarshal([]byte(text), &value))
}

// askSurely is for the questions that cannot fail.
func askSurely[Value any](h *tape, verb, subject string, askMachine func(string) Value) Value {
	value, _ := askFor(h, verb+" "+subject, func() (Value, error) { return askMachine(subject), nil })
	return value
}

func (h *tape) Run(ctx context.Context, words ...string) (string, error) {
	return h.ask("run "+strings.Join(words, " "), func() (string, error) { return h.machine.Run(ctx, words...) })
}

func (h *tape) ReadFile(path string) (string, error) {
	return h.ask("read "+path, func() (string, error) { return h.machine.ReadFile(path) })
}

func (h *tape) DiskUsage(folder string) (int64, error) {
	return askFor(h, "disk usage of "+folder, func() (int64, error) { return h.machine.DiskUsage(folder) })
}

func (h *tape) Glob(pattern string) []string { return askSurely(h, "glob", pattern, h.machine.Glob) }

func (h *tape) Resolve(path string) string { return askSurely(h, "resolve", path, h.machine.Resolve) }

func (h *tape) Locate(path string) probe.Place { return askSurely(h, "locate", path, h.machine.Locate) }

func (h *tape) CommandLines(name string) []string {
	return askSurely(h, "command lines of", name, func(name string) (lines []string) {
		for _, line := range h.machine.CommandLines(name) {
			// A JVM's paths tell only where it was installed.
			lines = append(lines, regexp.MustCompile(`(-cp\x00|-home\x00|library\.path=)[^\x00]+`).ReplaceAllString(line, "${1}/usr/share/sdfs"))
		}
		return lines
	})
}

func (h *tape) VolumeName(device string) string {
	return askSurely(h, "volume name of", device, h.machine.VolumeName)
}

func (h *tape) Sync(path string) error {
	if h.standIn != "" {
		return nil
	}
	return h.machine.Sync(path)
}

func (h *tape) Sleep(pause time.Duration) {
	if h.standIn == "" {
		h.machine.Sleep(pause)
	}
}
