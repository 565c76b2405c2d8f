package main

import "go/types"

// seeThroughAliases lets apidiff compare types that are declared in an internal package and
// exported by an alias, as in
//
//	type Options = scan.Options
//
// apidiff knows a type of another package by its qualified name only. So it calls every move behind
// an alias incompatible, although users' code still compiles, and it overlooks a field that is removed
// from a type that is already there. Nothing is filtered from its report to mend that. Instead, each
// such type is presented as if the public package declared it, and apidiff then checks its fields,
// methods and comparability as it does for any other.
func seeThroughAliases(released, current []*types.Package) {
	currentByPath := map[string]*types.Package{}
	for _, pkg := range current {
		currentByPath[pkg.Path()] = pkg
	}
	for _, releasedPkg := range released {
		currentPkg := currentByPath[releasedPkg.Path()]
		if currentPkg == nil {
			continue // apidiff reports that the package was removed.
		}
		for _, name := range releasedPkg.Scope().Names() {
			adoptInternalType(releasedPkg, name)
			// If several public packages have an alias for a type, it belongs where it was released.
			declaration := declarationOf(releasedPkg, name)
			if declaration != nil && declaration.Pkg() == releasedPkg && declaration.Name() == name {
				adoptInternalType(currentPkg, name)
			}
		}
	}
}

// adoptInternalType does nothing unless name is an alias in pkg for a type of an internal package.
// It overwrites that type's declaration in place, so every use of the type sees the public name.
func adoptInternalType(pkg *types.Package, name string) {
	declaration := declarationOf(pkg, name)
	if declaration != nil && isInternal(declaration.Pkg()) {
		*declaration = *types.NewTypeName(declaration.Pos(), pkg, name, declaration.Type())
	}
}

// declarationOf returns the declaration of the type that an exported name stands for. It returns
// nil for anything but a defined type or an alias of one.
func declarationOf(pkg *types.Package, name string) *types.TypeName {
	typeName, isType := pkg.Scope().Lookup(name).(*types.TypeName)
	if !isType || !typeName.Exported() {
		return nil
	}
	defined, isDefined := types.Unalias(typeName.Type()).(*types.Named)
	if !isDefined || defined.TypeArgs().Len() > 0 {
		return nil
	}
	return defined.Obj()
}
