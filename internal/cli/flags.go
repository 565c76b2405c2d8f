package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/pflag"

	"dedisbench/internal/units"
)

// value is a flag that a function reads.
type value struct {
	set func(string) error
}

func (v value) Set(text string) error { return v.set(text) }
func (v value) String() string        { return "" }
func (v value) Type() string          { return "" }

// Var declares a flag that parse reads into target. help starts with a placeholder in back quotes.
func Var[Value any](flags *pflag.FlagSet, target *Value, name, help string, parse func(string) (Value, error)) {
	set := func(text string) (err error) {
		*target, err = parse(text)
		return err
	}
	flags.Var(value{set: set}, name, help)
}

// SizeVar declares a flag for a size, whose default is what target holds.
func SizeVar(flags *pflag.FlagSet, target *int64, name, help string) {
	if *target != 0 {
		help = fmt.Sprintf("%s (default %s)", help, strings.ReplaceAll(units.FormatSize(*target), " ", ""))
	}
	Var(flags, target, name, help, units.ParseSize)
}

// Then returns the parser that builds a value from what parse reads.
func Then[Number, Value any](parse func(string) (Number, error), build func(Number) (Value, error)) func(string) (Value, error) {
	return func(text string) (value Value, err error) {
		number, err := parse(text)
		if err != nil {
			return value, err
		}
		return build(number)
	}
}

// AtMostOne refuses two of the flags together.
func AtMostOne(flags *pflag.FlagSet, names ...string) error {
	var given []string
	for _, name := range names {
		if flags.Changed(name) {
			given = append(given, name)
		}
	}
	if len(given) > 1 {
		return fmt.Errorf("--%s conflicts with --%s; give only one of them", given[0], given[1])
	}
	return nil
}

// PlainName returns a flag's or a key's name as it is declared: in lower case, and with - for _.
func PlainName(name string) string {
	return strings.ReplaceAll(strings.ToLower(strings.TrimSpace(name)), "_", "-")
}

// ParseChoice reads a named value as it is declared: in lower case, and with _ for -.
func ParseChoice[Choice ~string](text string) (Choice, error) {
	text = strings.TrimSpace(text)
	if text == "" {
		return "", errors.New("the value is empty; give one, or leave the setting out")
	}
	return Choice(strings.ReplaceAll(strings.ToLower(text), "-", "_")), nil
}

// PlainFlagName is PlainName for a set of flags.
func PlainFlagName(_ *pflag.FlagSet, name string) pflag.NormalizedName {
	return pflag.NormalizedName(PlainName(name))
}
