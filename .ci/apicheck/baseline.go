package main

import (
	"archive/zip"
	"bytes"
	"fmt"
	"go/token"
	"go/types"
	"io/fs"
	"os"
	"strings"

	"golang.org/x/tools/go/gcexportdata"
)

// A baseline is a zip archive with one entry for each public package. The entry is named by the
// import path, and holds the package's export data. The archive has no times and no source positions,
// so the same source and Go version give the same file.

// entrySuffix keeps the entry of a package apart from the folder of its sub-packages.
const entrySuffix = ".x"

func writeBaseline(path string, public []*types.Package) error {
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	for _, pkg := range public {
		entry, err := archive.Create(pkg.Path() + entrySuffix)
		if err != nil {
			return err
		}
		if err := gcexportdata.Write(entry, token.NewFileSet(), pkg); err != nil {
			return fmt.Errorf("%s: %w", pkg.Path(), err)
		}
	}
	if err := archive.Close(); err != nil {
		return err
	}
	return os.WriteFile(path, file.Bytes(), 0o644)
}

func readBaseline(path string) ([]*types.Package, error) {
	file, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	archive, err := zip.NewReader(bytes.NewReader(file), int64(len(file)))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}

	// With one map for all entries, a type is the same object in every package that uses it.
	imported := map[string]*types.Package{}
	var public []*types.Package
	for _, entry := range archive.File {
		data, err := fs.ReadFile(archive, entry.Name)
		if err != nil {
			return nil, err
		}
		importPath := strings.TrimSuffix(entry.Name, entrySuffix)
		pkg, err := gcexportdata.Read(bytes.NewReader(data), token.NewFileSet(), imported, importPath)
		if err != nil {
			return nil, fmt.Errorf("%s in %s: %w", entry.Name, path, err)
		}
		public = append(public, pkg)
	}
	return public, nil
}
