// Package manual holds the tests of README.md and the pages under docs.
//
// # Examples
//
// An example is an "sh" block of commands. A "text" block that directly follows it shows what the
// commands print on standard output. In that block, a line "..." between blank lines stands for
// tables that are left out.
//
// If a page shows any output, the test runs all its "sh" blocks in order, in one shell. It needs
// root, because testdata/sandbox.sh gives each page real file systems under /mnt. Words and
// columns must match what the page shows. Figures must match too, except in the tables that
// depend on the machine.
//
// A comment on the line before an "sh" block changes how the block is tested:
//
//	<!-- not run: REASON -->                The block is skipped.
//	<!-- test with: FLAGS -->               The flags are added to each run or sweep, to make it
//	                                        short. No figures are compared.
//	<!-- measured; test with: FLAGS -->     The same, and -update keeps the output, because the
//	                                        page discusses that one measurement.
//
// # Refreshing the output
//
// This command runs the examples at their full size, and writes their output into the pages:
//
//	go test ./internal/manual -run ShownOutput/tutorial -update
//
// Leave out "/tutorial" to refresh every page. An empty "text" block gets the whole output. Any
// other block keeps its choice of tables.
package manual
