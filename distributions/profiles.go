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

// The script profiles/make.sh shows how these were made.
//
//go:embed profiles/*.profile
var profiles embed.FS

// ListProfiles returns the built-in profiles of compressibility, sorted by name.
func ListProfiles() []BuiltIn {
	return []BuiltIn{
		{Name: "binaries", Description: "x86-64 programs and libraries"},
		{Name: "source", Description: "source code in C, Go, Perl and Python"},
		{Name: "text", Description: "English prose and a dictionary"},
	}
}

// LoadMimic returns the model that mimics the built-in profile of that name, or else
// the one in the file at that path.
func LoadMimic(nameOrPath string) (payload.Model, error) {
	file, err := openProfile(nameOrPath)
	if errors.Is(err, fs.ErrNotExist) {
		names := strings.Join(Names(ListProfiles()), ", ")
		return payload.Model{}, fmt.Errorf("no profile %q; give the path of a file, or one of %s", nameOrPath, names)
	}
	if err != nil {
		return payload.Model{}, fmt.Errorf("%w; give a profile that you may read", err)
	}
	defer file.Close()
	profile, err := payload.ReadProfile(file, nameOrPath)
	return payload.Mimic(profile), err
}

func openProfile(nameOrPath string) (fs.File, error) {
	name := strings.ToLower(nameOrPath)
	if slices.Contains(Names(ListProfiles()), name) {
		return profiles.Open("profiles/" + name + ".profile")
	}
	return os.Open(nameOrPath)
}
