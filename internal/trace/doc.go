// Package trace reads block traces as a stream of requests, in bounded memory.
//
//	reader, err := trace.Open(path)
//	...
//	defer reader.Close()
//	var request trace.Request
//	for err = reader.Next(&request); err == nil; err = reader.Next(&request) {
//		...
//	}
//
// The format is recognised by content. A trace may be compressed with gzip, and may be in any form
// that package textfile reads. Empty lines are skipped. So are lines that start with # and a few
// lines of title, with a warning. Any other line that cannot be read is an error.
//
// # FIU
//
// The fields are the time in nanoseconds, the process's ID and name, the start and the length in
// sectors of 512 bytes, R or W, the device's major and minor number, and MD5 digests joined together:
//
//	1500000 4253 nfsd 2048 8 W 6 0 0123456789abcdef0123456789abcdef
//
// A trace has a digest for each sector, or one for each 4 KiB. In the second kind, a request that
// is not in whole aligned blocks is made so: its start is rounded down and its length up. A longer
// request with only one digest gets a different hash for each block, all derived from that digest.
// Both are counted in a warning.
//
// # blkparse
//
// The default text has the device, the CPU, a sequence number, the time in seconds, the process's
// ID, the action, flags, the start and the length in sectors, and the process's name:
//
//	8,16   3        7     0.000020122  4528  Q  WS 2048 + 8 [java]
//
// A request has several events. For each device, only those of one action count: Q (queued) if the
// device has such events, else D (issued), else I (inserted), else C (completed). A request that
// is requeued counts once. A write that asks for a flush before it gives two requests.
//
// # MSR Cambridge
//
// The columns are the time in ticks of 100 ns, the host, the disk, Read or Write, the offset and
// the size in bytes, and the response time. With a header they may be in any order:
//
//	128166372000000000,web,0,Write,1048576,4096,1200
//
// # fio I/O log
//
// After the line "fio version 3 iolog" come the time in microseconds, the file, the action, and
// the offset and the length in bytes:
//
//	250 /mnt/a.dat write 1048576 4096
//
// Version 2 lacks the time, and has the action "wait" in its place. That is read as fio's manual
// defines it: microseconds since the previous wait, of which fewer than 100 count as none. fio
// itself takes it for milliseconds since its start, so there is a warning.
//
// # Limits
//
// See [MaxLineBytes], [MaxDevices], [MaxOffset] and [MaxTransferBytes]. Times must fit a time.Duration.
package trace
