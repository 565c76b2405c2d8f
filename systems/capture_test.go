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

// capture is all that a system answered during one job. The package comment draws its file.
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

// secretPattern matches a password or a key in SDFS's configuration, or in the output of its client.
// Its groups hold the text before the secret.
const secretPattern = `((?:password|salt|encryption-key|encryption-iv)=")[^"]+|(\| Encryption (?:Key|IV) +\| )\S+`

// save replaces pairs of texts, such as the paths of the machine, and blanks any secrets.
func (c *capture) save(t *testing.T, path string, replacements ...string) {
	t.Helper()
	replacer := strings.NewReplacer(replacements...)
	secrets := regexp.MustCompile(secretPattern)
	clean := func(text string) string { return secrets.ReplaceAllString(replacer.Replace(text), "${1}${2}secret") }
	cleaned := capture{Target: clean(c.Target), OwnDedup: c.OwnDedup, Answers: map[string][]answer{}}
	for question, answers := range c.Answers {
		question = clean(question)
		for _, given := range answers {
			given.Text = clean(given.Text)
			given.Error = clean(given.Error)
			cleaned.Answers[question] = append(cleaned.Answers[question], given)
		}
	}
	file, err := os.Create(path)
	testenv.Check(t, err)
	zipped := gzip.NewWriter(file)
	_, err = zipped.Write(testenv.Must(json.MarshalIndent(cleaned, "", " ")))
	testenv.Check(t, err)
	testenv.Check(t, zipped.Close())
	testenv.Check(t, file.Close())
}

func loadCapture(t *testing.T, path string) *capture {
	t.Helper()
	file, err := os.Open(path)
	testenv.Check(t, err)
	defer file.Close()
	unzipped, err := gzip.NewReader(file)
	testenv.Check(t, err)
	loaded := new(capture)
	testenv.Check(t, json.NewDecoder(unzipped).Decode(loaded))
	return loaded
}

// tapeHost is a [probe.Host] that records the machine's answers, or replays them.
type tapeHost struct {
	*capture
	t *testing.T
	// standIn is the folder that a replay writes to in place of the target. It is "" while recording.
	standIn string
	machine probe.Machine
}

func (h *tapeHost) isReplay() bool { return h.standIn != "" }

func (h *tapeHost) ask(question string, askMachine func() (string, error)) (string, error) {
	if h.isReplay() {
		return h.replay(strings.ReplaceAll(question, h.standIn, h.Target))
	}
	text, err := askMachine()
	given := answer{Text: text}
	if err != nil {
		given.Error = err.Error()
	}
	answers := h.Answers[question]
	last := len(answers) - 1
	if last >= 0 && answers[last].Text == given.Text && answers[last].Error == given.Error {
		answers[last].Repeats++
	} else {
		h.Answers[question] = append(answers, given)
	}
	return text, err
}

// replay uses up the answers to a question in turn, and then goes on giving the last one.
func (h *tapeHost) replay(question string) (string, error) {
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

// askForJSON is for the questions whose answer is not a text.
func askForJSON[Value any](h *tapeHost, question string, askMachine func() (Value, error)) (value Value, err error) {
	text, err := h.ask(question, func() (string, error) {
		value, err := askMachine()
		return string(testenv.Must(json.Marshal(value))), err
	})
	errJSON := json.Unmarshal([]byte(text), &value)
	return value, cmp.Or(err, errJSON)
}

// askForValue is askForJSON for the questions that cannot fail.
func askForValue[Value any](h *tapeHost, verb, subject string, askMachine func(string) Value) Value {
	value, _ := askForJSON(h, verb+" "+subject, func() (Value, error) { return askMachine(subject), nil })
	return value
}

func (h *tapeHost) Run(ctx context.Context, words ...string) (string, error) {
	return h.ask("run "+strings.Join(words, " "), func() (string, error) { return h.machine.Run(ctx, words...) })
}

func (h *tapeHost) ReadFile(path string) (string, error) {
	return h.ask("read "+path, func() (string, error) { return h.machine.ReadFile(path) })
}

func (h *tapeHost) DiskUsage(folder string) (int64, error) {
	return askForJSON(h, "disk usage of "+folder, func() (int64, error) { return h.machine.DiskUsage(folder) })
}

func (h *tapeHost) Glob(pattern string) []string {
	return askForValue(h, "glob", pattern, h.machine.Glob)
}

func (h *tapeHost) Resolve(path string) string {
	return askForValue(h, "resolve", path, h.machine.Resolve)
}

func (h *tapeHost) Locate(path string) probe.Place {
	return askForValue(h, "locate", path, h.machine.Locate)
}

func (h *tapeHost) CommandLines(name string) []string {
	return askForValue(h, "command lines of", name, func(name string) (lines []string) {
		// A JVM's paths tell only where it was installed.
		jvmPath := regexp.MustCompile(`(-cp\x00|-home\x00|library\.path=)[^\x00]+`)
		for _, line := range h.machine.CommandLines(name) {
			lines = append(lines, jvmPath.ReplaceAllString(line, "${1}/usr/share/sdfs"))
		}
		return lines
	})
}

func (h *tapeHost) VolumeName(device string) string {
	return askForValue(h, "volume name of", device, h.machine.VolumeName)
}

func (h *tapeHost) Sync(path string) error {
	if h.isReplay() {
		return nil
	}
	return h.machine.Sync(path)
}

func (h *tapeHost) Sleep(pause time.Duration) {
	if !h.isReplay() {
		h.machine.Sleep(pause)
	}
}
