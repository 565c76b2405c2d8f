package distributions

import (
	"embed"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"dedisbench/internal/twin"
	"dedisbench/internal/twin/imported"
)

// The script twins/make.sh shows how these were made.
//
//go:embed twins/*.twin
var twins embed.FS

// Twin holds how a data set is deduplicated and compressed at every unit, and none of its bytes. It is
// immutable. Its method Name returns its label, and Write writes its file.
type Twin = twin.Twin

// ListTwins returns the built-in twins, sorted by name.
func ListTwins() []BuiltIn {
	return []BuiltIn{
		{Name: "files", Description: "mixed user files: documents, media, code"},
		{Name: "images", Description: "disk images of four Debian systems"},
		{Name: "releases", Description: "successive releases of source code"},
	}
}

// LoadTwin returns the built-in twin of that name, or else what [ReadTwin] reads from the file at that path.
func LoadTwin(nameOrPath string) (*Twin, error) {
	names := Names(ListTwins())
	var file fs.File
	var err error
	if name := strings.ToLower(nameOrPath); slices.Contains(names, name) {
		nameOrPath = name
		file, err = twins.Open("twins/" + name + ".twin")
	} else {
		file, err = os.Open(nameOrPath)
	}
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("no twin %q; give the path of a file, or one of %s", nameOrPath, strings.Join(names, ", "))
	}
	if err != nil {
		return nil, fmt.Errorf("%w; give a twin that you may read", err)
	}
	defer file.Close()
	return ReadTwin(file, nameOrPath)
}

// ReadTwin reads what "dedisgen twin" wrote. It also makes a twin from ZFS's table of reference counts,
// and from a file of DEDISbench++. name labels the twin, and begins any error.
func ReadTwin(r io.Reader, name string) (*Twin, error) { return imported.Read(r, name) }
