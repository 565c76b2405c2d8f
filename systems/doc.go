// Package systems tests whole runs on OpenZFS, dm-vdo, Opendedup SDFS and LessFS.
//
// Each system has a file with its setups, which are ways to build it, and the jobs that run on each.
// The live tests run where a variable names a system's programs, and can capture all that the
// system answers. The replay tests, which need nothing, run the same jobs against those captures.
// docs/development.md has the commands.
//
// # The format of a capture
//
// A capture holds the questions that package probe asked its Host during one job, with their
// answers. It is the file testdata/RELEASE/SETUP.JOB.json.gz, which is JSON under gzip:
//
//	{
//	 "target": "/tmp/mount",          the target of the live run
//	 "own_dedup": 1.05,               the ratio by the system's own tools afterwards, or 0
//	 "answers": {
//	  "run zpool sync tank": [        a question, and its answers in the order in which they came
//	   {"text": "", "repeats": 4},    this answer came five times in a row
//	   {"text": "", "error": "..."}   and then the question failed
//	  ],
//	  ...
//	 }
//	}
//
// These are the questions, and the texts of their answers:
//
//	run WORD...              what the program printed
//	read PATH                the file
//	glob PATTERN             JSON: an array of paths, or null
//	resolve PATH             JSON: a path
//	locate PATH              JSON: a probe.Place
//	command lines of NAME    JSON: an array of lines, in which a zero byte ends each word
//	volume name of DEVICE    JSON: the name of a dataset
//	disk usage of FOLDER     JSON: a number of bytes
//
// A replay gives each question its answers in turn, and goes on giving the last one. It fails on a
// question that the capture lacks. Passwords and keys are saved as "secret". Never edit a capture:
// its worth is that a real system said it.
package systems
