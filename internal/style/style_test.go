package style

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"dedisbench/internal/testenv"
)

const (
	hiddenStep    = "put the statement before the condition on a line of its own"
	manyAssigns   = "write one assignment on each line"
	manyOnOneLine = "write one statement on each line"
	mapOfBool     = "write an if statement in place of a map[bool] literal"
)

// faultsOf returns what is not plain in a file, each with its position.
func faultsOf(positions *token.FileSet, file *ast.File) []string {
	var faults []string
	note := func(node ast.Node, fault string) {
		faults = append(faults, fmt.Sprintf("%s: %s", positions.Position(node.Pos()), fault))
	}
	checkList := func(statements []ast.Stmt) {
		for i, statement := range statements {
			if i > 0 && positions.Position(statements[i-1].End()).Line == positions.Position(statement.Pos()).Line {
				note(statement, manyOnOneLine)
			}
			if assignment, ok := statement.(*ast.AssignStmt); ok && len(assignment.Rhs) > 1 && !isSwap(assignment) {
				note(statement, manyAssigns)
			}
		}
	}
	for node := range ast.Preorder(file) {
		switch node := node.(type) {
		case *ast.BlockStmt:
			checkList(node.List)
		case *ast.CaseClause:
			checkList(node.Body)
		case *ast.CommClause:
			checkList(node.Body)
		case *ast.IfStmt:
			if hidesStep(node.Init, node.Cond) {
				note(node, hiddenStep)
			}
		case *ast.SwitchStmt:
			if hidesStep(node.Init, nil) {
				note(node, hiddenStep)
			}
		case *ast.CompositeLit:
			if kind, ok := node.Type.(*ast.MapType); ok && types.ExprString(kind.Key) == "bool" {
				note(node, mapOfBool)
			}
		}
	}
	return faults
}

// hidesStep accepts a declaration for the condition, and a call whose error the condition tests.
func hidesStep(init ast.Stmt, condition ast.Expr) bool {
	assignment, isAssignment := init.(*ast.AssignStmt)
	if !isAssignment {
		return init != nil
	}
	if assignment.Tok == token.DEFINE {
		return false
	}
	last := types.ExprString(assignment.Lhs[len(assignment.Lhs)-1])
	testsError := condition != nil && strings.HasPrefix(last, "err") && strings.Contains(types.ExprString(condition), last)
	return len(assignment.Rhs) > 1 || !testsError
}

func isSwap(assignment *ast.AssignStmt) bool {
	isSame := func(a, b ast.Expr) bool { return types.ExprString(a) == types.ExprString(b) }
	return len(assignment.Lhs) == 2 && isSame(assignment.Lhs[0], assignment.Rhs[1]) && isSame(assignment.Lhs[1], assignment.Rhs[0])
}

func TestEveryLineTakesOneStep(t *testing.T) {
	positions := token.NewFileSet()
	testenv.Check(t, filepath.WalkDir(testenv.ModuleRoot(), func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") {
			return err
		}
		file, err := parser.ParseFile(positions, path, nil, parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		for _, fault := range faultsOf(positions, file) {
			t.Error(fault)
		}
		return nil
	}))
}

func TestEachRuleFindsItsFaultAndNoOther(t *testing.T) {
	for statement, want := range map[string][]string{
		"if left--; ok {}":                  {hiddenStep},
		"if save(); ok {}":                  {hiddenStep},
		"if a.b = c; err != nil {}":         {hiddenStep},
		"switch a = b; {}":                  {hiddenStep},
		"a, b = c, d":                       {manyAssigns},
		"a(); b()":                          {manyOnOneLine},
		"_ = map[bool]int{true: 1}[ok]":     {mapOfBool},
		"a, b = b, a":                       nil,
		"a, b := pair()":                    nil,
		"if a, err = read(); err != nil {}": nil,
		"if n := count(); n > 0 {}":         nil,
	} {
		positions := token.NewFileSet()
		file, err := parser.ParseFile(positions, "", "package p\nfunc f() {\n"+statement+"\n}", 0)
		testenv.Check(t, err)
		if got := faultsOf(positions, file); !slices.EqualFunc(got, want, strings.HasSuffix) {
			t.Errorf("%s: got %q, want %q", statement, got, want)
		}
	}
}
