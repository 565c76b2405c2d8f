// Package rendezvous lets the ranks of a job meet through a directory that they share.
//
// The job starter (mpirun, srun or Kubernetes) tells each process its rank, and [Config] picks
// that up. Every rank then makes the same calls in the same order:
//
//	group, err := rendezvous.Join(ctx, config, seed, place) // Waits for all ranks.
//	answer, err := rendezvous.Meet(group, message, decide)  // As often as needed.
//	err = group.Put("results", write)                       // Rank 0 then calls Collect.
//	verdict = rendezvous.Leave(group, verdict)              // All get rank 0's verdict.
//
// If one rank fails, dies or hangs, the context of every rank's group ends with a [Stopped].
//
// # The directory
//
// Each job makes a session, which is a folder of its own. R stands for a rank's number, and every
// file but those of Put holds one JSON value.
//
//	DIR/
//	|-- current               "SESSION", the newest one. With a Config.Job the file is called
//	|                         current-HASH, where HASH is 16 hex digits of the job's SHA-256.
//	`-- SESSION/              The time in UTC and 8 random characters: 20260102-150405.000000-ABCDEFGH
//	    |-- 0/R               Meeting 0, the joining: {"Version", "Host", "Machine", "Boot", "Place", "PID", "Size"}
//	    |-- 0.reply           {"Seed", "Followers", "First", "Crowded"}
//	    |-- N/R               Each rank's message at meeting N, from 1 on
//	    |-- N.reply           Rank 0's answer, which ends meeting N
//	    |-- NAME/R            What each rank gave to Put under that name
//	    |-- alive/R           A number that each rank raises for as long as it lives
//	    |-- abort             Why all must stop: {"Reason", "IsRefusal", "IsInterruption"}
//	    |-- left/R            true, once a rank that was stopped will publish nothing more
//	    `-- end               Rank 0's verdict, after which the others exit
//
// Rank 0 writes current, the replies and end. When it leaves, it removes the files of the
// meetings between the joining and the last one. A meeting goes like this:
//
//	rank 0                          every other rank R
//	writes N/0                      writes N/R
//	lists N/ until all are there    looks for N.reply ...
//	reads them, and decides
//	writes N.reply                  ... reads it, and goes on
//
// Every file is written under a random name that starts with a dot, and then appears whole, by
// rename or link. Two kinds are never replaced: abort, so that the first reason counts, and 0/R,
// so that no rank can join the session of an earlier job. Only rank 0 reads the files of all
// ranks, so the work grows in step with their number. No clocks of different hosts are compared.
package rendezvous
