// Package scenarios holds the long tests of the built dedisbench: the default job on a slow disk,
// and random histories.
//
// A history is a random series of steps on one folder: a run with random settings and perhaps a
// fault, damage to the kept files, a check, or a clean-up. The folder is a FUSE file system, which
// shows each write to a model of the bytes. After each step, the program's exit status and its
// counts must agree with that model.
//
//	history_test.go         the steps, and what each must lead to
//	history_jobs_test.go    the random settings of a run
//	history_faults_test.go  the faults during a run
//	history_model_test.go   the model
package scenarios
