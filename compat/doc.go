// Package compat holds what each release promised, and the tests that keep those promises.
//
//   - testdata/v1, v2, v3 and twin-v2 hold files as a release wrote them. Such a file is never
//     made again: a new version of a format gets a new folder.
//   - testdata/names lists the released flags, YAML keys and JSON fields. A release adds its new
//     names to those lists, and no line is ever removed.
//   - testdata/api.zip is the released Go API, which .ci/check-api records and compares.
package compat
