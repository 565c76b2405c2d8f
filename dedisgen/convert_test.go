package dedisgen

import (
	"reflect"
	"testing"

	"dedisbench/dedisgen/internal/findings"
)

// fill gives every exported field below value a value of its own, and returns the last number that it used.
func fill(value reflect.Value, number int64) int64 {
	number++
	switch value.Kind() {
	case reflect.Struct:
		for _, field := range value.Fields() {
			if field.CanSet() {
				number = fill(field, number)
			}
		}
	case reflect.Slice:
		value.Set(reflect.MakeSlice(value.Type(), 1, 1))
		return fill(value.Index(0), number)
	case reflect.Pointer:
		value.Set(reflect.New(value.Type().Elem()))
		return fill(value.Elem(), number)
	case reflect.String:
		value.SetString(string(rune('A' + number)))
	default:
		value.Set(reflect.ValueOf(number).Convert(value.Type()))
	}
	return number
}

func wantRoundTrip[From, To any](t *testing.T, there func(*From) *To, back func(*To) *From) {
	t.Helper()
	var zero, filled From
	fill(reflect.ValueOf(&filled).Elem(), 0)
	for _, want := range []*From{&zero, &filled} {
		if got := back(there(want)); !reflect.DeepEqual(got, want) {
			t.Errorf("a field is lost in the conversion:\ngot  %+v\nwant %+v", got, want)
		}
	}
}

func TestEveryFieldIsConvertedBothWays(t *testing.T) {
	wantRoundTrip(t, innerResult, publicResult)
	wantRoundTrip(t, publicResult, innerResult)
	wantRoundTrip(t, innerCharacterisation, publicCharacterisation)
	wantRoundTrip(t, publicCharacterisation, innerCharacterisation)
}

func TestPublicConstantsEqualTheInnerOnes(t *testing.T) {
	for public, inner := range map[Status]findings.Status{
		OK: findings.OK, Incomplete: findings.Incomplete, Failed: findings.Failed, Interrupted: findings.Interrupted,
	} {
		if string(public) != string(inner) {
			t.Errorf("the status %s is %s inside", public, inner)
		}
	}
	if Schema != findings.Schema {
		t.Errorf("the schema %d is %d inside", Schema, findings.Schema)
	}
}
