// Command apicheck compares the Go API of a module with a recorded release, using apidiff.
// Run it through .ci/check-api.
//
//	apicheck compare MODULE_DIR BASELINE   fails if a released name has changed incompatibly
//	apicheck record MODULE_DIR BASELINE    records the module's API as the released one
//
// It is a module of its own, so its go.mod pins apidiff without adding to the programs' dependencies.
// It calls apidiff's library and not its command, for the reason that aliases.go gives.
package main

import (
	"errors"
	"fmt"
	"go/token"
	"go/types"
	"os"
	"slices"
	"strings"

	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/go/packages"
)

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "apicheck:", err)
		os.Exit(1)
	}
}

func run(args []string) error {
	if len(args) != 3 || (args[0] != "compare" && args[0] != "record") {
		return errors.New("usage: apicheck compare|record MODULE_DIR BASELINE")
	}
	moduleDir := args[1]
	baseline := args[2]
	current, err := loadPublicPackages(moduleDir)
	if err != nil {
		return err
	}
	if args[0] == "record" {
		return writeBaseline(baseline, current)
	}
	released, err := readBaseline(baseline)
	if err != nil {
		return err
	}
	report := compare(released, current)
	if err := report.Text(os.Stdout); err != nil {
		return err
	}
	if slices.ContainsFunc(report.Changes, isIncompatible) {
		return errors.New("the released API has changed incompatibly")
	}
	fmt.Printf("All %d released packages are compatible.\n", len(released))
	return nil
}

func compare(released, current []*types.Package) apidiff.Report {
	seeThroughAliases(released, current)
	return apidiff.ModuleChanges(&apidiff.Module{Packages: released}, &apidiff.Module{Packages: current})
}

func isIncompatible(change apidiff.Change) bool { return !change.Compatible }

// loadPublicPackages returns the packages that a user of the module can import, in the order of
// their paths. It leaves out those that export nothing, such as the ones that only hold tests.
func loadPublicPackages(moduleDir string) ([]*types.Package, error) {
	config := &packages.Config{Dir: moduleDir, Mode: packages.NeedName | packages.NeedTypes}
	loaded, err := packages.Load(config, "./...")
	if err != nil {
		return nil, err
	}
	if packages.PrintErrors(loaded) > 0 {
		return nil, errors.New("the module does not compile")
	}
	var public []*types.Package
	for _, pkg := range loaded {
		exportsNames := slices.ContainsFunc(pkg.Types.Scope().Names(), token.IsExported)
		if exportsNames && pkg.Name != "main" && !isInternal(pkg.Types) {
			public = append(public, pkg.Types)
		}
	}
	if len(public) == 0 {
		return nil, fmt.Errorf("%s holds no public package", moduleDir)
	}
	slices.SortFunc(public, func(a, b *types.Package) int { return strings.Compare(a.Path(), b.Path()) })
	return public, nil
}

func isInternal(pkg *types.Package) bool {
	return pkg != nil && slices.Contains(strings.Split(pkg.Path(), "/"), "internal")
}
