// Package systems tests whole runs on OpenZFS, dm-vdo, Opendedup SDFS and LessFS.
//
// The live tests run where a variable names a system's programs, and can capture all that the
// system answers. The replay tests, which need nothing, run the same jobs against those captures.
// docs/development.md has the commands.
package systems
