// Package distributions holds the built-in duplicate distributions, profiles of compressibility and
// twins. [Load], [LoadMimic] and [LoadTwin] take the name of a built-in or the path of a file, as the
// flags --dist, --mimic and --twin do.
//
// Each distribution is a compact model of a data set that the authors of DEDISbench measured
// in 4 KiB blocks (J. Paulo and M. Freitas, INESC TEC and University of Minho).
// A model has the data set's exact count of contents and of blocks in each of
// eleven ranges of duplicates, and its most popular content. Within a range it
// uses the one or two popularities nearest the mean.
package distributions

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"dedisbench/contentdist"
)

//go:embed models/*.txt
var models embed.FS

// Default names the distribution that is used when none is chosen.
const Default = "personalfiles"

// BuiltIn describes a built-in distribution.
type BuiltIn struct {
	Name        string
	Description string
}

// List returns the built-in distributions, sorted by name.
func List() []BuiltIn {
	return []BuiltIn{
		{Name: "archival", Description: "a research group's archive and backups, written once"},
		{Name: "highperf", Description: "primary storage for simulations and experiments"},
		{Name: "kernels", Description: "the sources of Linux 2.6.0 to 2.6.39"},
		{Name: "personalfiles", Description: "a research group's personal files"},
		{Name: "ubuntuamd", Description: "33 Ubuntu cloud images"},
	}
}

// Names returns the name of each built-in in a list.
//
// Deprecated: It only serves the help of our own programs. Use the Name of each [BuiltIn].
func Names(list []BuiltIn) (names []string) {
	for _, builtIn := range list {
		names = append(names, builtIn.Name)
	}
	return names
}

// Load returns the built-in distribution of that name, or else the one in the
// file at that path. A file that has a built-in's name is reached as "./name".
func Load(nameOrPath string) (contentdist.Distribution, error) {
	names := Names(List())
	if name := strings.ToLower(nameOrPath); slices.Contains(names, name) {
		return loadModel(name)
	}
	d, err := contentdist.ReadFile(nameOrPath)
	if errors.Is(err, fs.ErrNotExist) {
		return d, fmt.Errorf("no distribution %q; give the path of a file, or one of %s",
			nameOrPath, strings.Join(names, ", "))
	}
	return d, err
}

func loadModel(name string) (contentdist.Distribution, error) {
	file, err := models.Open("models/" + name + ".txt")
	if err != nil {
		return contentdist.Distribution{}, err
	}
	defer file.Close()
	return contentdist.Read(file, name)
}
