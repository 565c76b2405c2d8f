package textfile

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
)

// Origin says which program wrote a JSON document, and in which version of its format.
type Origin struct {
	Schema int `json:"schema"`
	Tool   struct {
		Name string `json:"name"`
	} `json:"tool"`
}

// OriginOf returns the origin that a JSON document states, or the zero value for any other text.
func OriginOf(text string) (origin Origin) {
	_ = json.Unmarshal([]byte(text), &origin)
	return origin
}

// DecodeResult reads a result that the given program wrote. It refuses one whose schema is newer
// than the given one. Errors begin with name.
func DecodeResult[Document any](text, name, program string, schema int, document *Document) error {
	return Explain(decodeResult(text, name, program, schema, document), text, name, Result)
}

func decodeResult[Document any](text, name, program string, schema int, document *Document) error {
	err := json.Unmarshal([]byte(text), document)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		line := 1 + strings.Count(text[:syntax.Offset], "\n")
		return fmt.Errorf("%s:%d: not JSON: %w; give the file that %s wrote with --json", name, line, err, program)
	}
	// A wrong origin explains more than a field of the wrong type, so it is reported first.
	origin := OriginOf(text)
	isOfAnotherProgram := origin.Tool.Name != "" && origin.Tool.Name != program
	switch {
	case origin.Schema < 1 || isOfAnotherProgram:
		return fmt.Errorf("%s is not a result of %s; give the file that it wrote with --json", name, program)
	case origin.Schema > schema:
		return fmt.Errorf("%s has the newer schema %d, and this release reads up to %d; upgrade dedisbench",
			name, origin.Schema, schema)
	case err != nil:
		return fmt.Errorf("%s is damaged: %w; use the file as %s wrote it", name, err, program)
	}
	return nil
}
