// Package config builds a run's spec from flags and a bench.yaml.
//
// A command declares the options on its set of flags, parses its arguments, and asks for the run:
//
//	flags := config.AddFlags(set, config.RunCommand)
//	err := set.Parse(args)
//	...
//	run, err := flags.Resolve(set.Args())
//	...
//	result, err := bench.Run(ctx, run.Spec, observer)
//
// [Parse] does the same for a bench.yaml that is already in memory. The file of --config may also be a
// job file of fio, which is translated into a bench.yaml first.
//
// Every option is declared once, in options.go, and is then both a flag and a key of the file.
// Where an option is set in several places, the first of these wins:
//
//  1. a flag
//  2. a stream in the file
//  3. a phase in the file
//  4. the top level of the file
//  5. the default
//
// This package checks the form of each value, and that the settings fit together. Package bench
// checks what the values mean, so that a Go program gets those checks too.
package config
