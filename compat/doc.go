// Package compat holds files as each release wrote them, and the tests that open them. A
// file in testdata is never made again: a new version of a format gets a new folder.
package compat
