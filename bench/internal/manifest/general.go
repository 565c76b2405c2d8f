package manifest

import (
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"strings"

	"dedisbench/bench/internal/source"
)

// This file has the general form of a source: the name of its type, and its fields in JSON.

// errUnknownSource means that a source has a type, or a field, that this release lacks.
var errUnknownSource = errors.New("holds a workload that this release does not know; upgrade dedisbench")

func typeNameOf(of source.Source) string { return reflect.TypeOf(of).Elem().Name() }

// toGeneral refuses a source that would come back as another, since that would make good data look
// corrupt.
func toGeneral(of source.Source) (string, error) {
	fields, err := json.Marshal(of)
	if err != nil {
		return "", err
	}
	if len(fields) > maxFieldsBytes {
		return "", errors.New("a workload is too large for a manifest")
	}
	back, err := fromGeneral(typeNameOf(of), string(fields), []source.Source{of})
	if err != nil || !haveSameShape(of, back) {
		return "", fmt.Errorf("a source of the type %s does not survive JSON; export its fields", typeNameOf(of))
	}
	return string(fields), nil
}

func haveSameShape(a, b source.Source) bool {
	first := a.Shape()
	second := b.Shape()
	// A model with a profile holds a pointer, and so is compared by its name.
	hasSameModel := first.Model.String() == second.Model.String()
	second.Model = first.Model
	return hasSameModel && first == second
}

// fromGeneral returns a new source of one of the types.
func fromGeneral(typeName, fields string, types []source.Source) (source.Source, error) {
	for _, example := range types {
		if typeNameOf(example) != typeName {
			continue
		}
		decoded := reflect.New(reflect.TypeOf(example).Elem()).Interface().(source.Source)
		decoder := json.NewDecoder(strings.NewReader(fields))
		decoder.DisallowUnknownFields()
		if err := decoder.Decode(decoded); err != nil {
			return nil, errUnknownSource
		}
		return decoded, nil
	}
	return nil, errUnknownSource
}
