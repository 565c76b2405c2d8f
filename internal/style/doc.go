// Package style holds a test that keeps the module's statements plain, with one step on each
// line. It checks the rules that no linter of golangci-lint has.
package style
