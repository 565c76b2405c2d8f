package distributions

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"

	"dedisbench/contentdist/payload"
)

// profiles/make.sh made these.
//
//go:embed profiles/*.profile
var profiles embed.FS

// ListProfiles returns the built-in profiles of compressibility, by name.
func ListProfiles() []BuiltIn {
	return []BuiltIn{
		{"binaries", "x86-64 programs and libraries"},
		{"source", "source code in C, Go, Perl and Python"},
		{"text", "English prose and a dictionary"},
	}
}

// LoadMimic returns the model that mimics the built-in profile of that name, or else
// the one in the file at that path.
func LoadMimic(nameOrPath string) (payload.Model, error) {
	open := func() (fs.File, error) { return os.Open(nameOrPath) }
	names := Names(ListProfiles())
	if name := strings.ToLower(nameOrPath); slices.Contains(names, name) {
		open = func() (fs.File, error) { return profiles.Open("profiles/" + name + ".profile") }
	}
	file, err := open()
	if errors.Is(err, fs.ErrNotExist) {
		return payload.Model{}, fmt.Errorf("no profile %q; give the path of a file, or one of %s", nameOrPath, strings.Join(names, ", "))
	} else if err != nil {
		return payload.Model{}, fmt.Errorf("%w; give a profile that you may read", err)
	}
	defer file.Close()
	profile, err := payload.ReadProfile(file, nameOrPath)
	return payload.Mimic(profile), err
}
