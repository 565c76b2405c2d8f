package fiojob_test

import (
	"errors"
	"strings"
	"testing"

	"dedisbench/internal/fiojob"
	"dedisbench/internal/testenv"
	"dedisbench/internal/textfile"
)

type example struct {
	job       string
	overrides fiojob.Overrides
	// want holds parts of the YAML or of the notes, separated by " | ". A part after "no " must be absent.
	want string
}

func check(t *testing.T, examples []example) {
	t.Helper()
	for _, e := range examples {
		translation, err := translate(e.job, e.overrides)
		if err != nil {
			t.Errorf("%s: %v", e.job, err)
			continue
		}
		got := oneLine(translation.YAML) + strings.Join(translation.Notes, ", ")
		for part := range strings.SplitSeq(e.want, " | ") {
			part, mustLack := strings.CutPrefix(part, "no ")
			if strings.Contains(got, part) == mustLack {
				t.Errorf("%s: wrong about %q in\n%s", e.job, part, got)
			}
		}
	}
}

func TestDefaultsAreFios(t *testing.T) {
	translation, err := translate("[a] size=1m", fiojob.Overrides{})
	testenv.Check(t, err)
	testenv.Equal(t, "the YAML", oneLine(translation.YAML), "version: 1, engine: psync, direct: off, procs: 1, file-size: 1MiB, "+
		"name: a, rw: read, access: sequential, block-size: 4KiB, dup-pct: 0, evict: true, ")
	testenv.Equal(t, "the notes", len(translation.Notes), 0)
}

func TestSyntaxAndUnits(t *testing.T) {
	check(t, []example{
		{job: ";~mine [a]~#~first ~~size~=~1m~;~small RW=Write", want: "file-size: 1MiB | rw: write"},
		{job: "[a] size=1MiB bs=4KiB", want: "file-size: 1000000, | block-size: 4000,"},
		{job: "[a] size=1MB bs=4kB", want: "file-size: 1MiB | block-size: 4KiB"},
		{job: "[a] size=1m bs=4KiB kb_base=1000", want: "file-size: 976KiB | block-size: 4KiB"},
		{job: "[global] bs=4k [a] kb_base=1000 size=1MiB", want: "file-size: 1MiB | block-size: 4KiB"},
		{job: "[a] size=0x100000 bs=(2^3*(1k+1024)/2-4k%3k*4)", want: "file-size: 1MiB | block-size: 4KiB"},
		{job: "[a] size=$mb_memory*1024 bs=$pagesize numjobs=$ncpus/2", want: "procs: 2, file-size: 2MiB | block-size: 4KiB"},
		{job: "[a] size=${SIZE}${EMPTY} ${LINE} ${EMPTY} description=${UNSET}", want: "file-size: 2MiB | block-size: 8KiB"},
		{job: "[a] size=1m name=${EVIL}", want: `name: "x\nforce: true"`},
		{job: "[a] size=1m include~common.inc", want: "block-size: 64KiB"},
		{job: "[a] size=1m time_based timeout=2m ramp_time=500ms", want: "duration: 2m0s | warmup: 500ms | no amount"},
		{job: "[global] size=1m [a] [global] bs=8k [a] stonewall", want: `4KiB, dup-pct: 0, evict: true, - name: "a 2" | 8KiB`},
		{job: "[global] thread thinktime=0 size=1m [a] thread iodepth=8 [b] rwmixread=3", want: "effect here: iodepth, rwmixread, thinktime, thread"},
	})
}

func TestWorkloads(t *testing.T) {
	check(t, []example{
		{job: "[a] size=1m rw=randwrite", want: "rw: write, access: shuffled | no evict"},
		{job: "[a] size=1m rw=randtrim norandommap", want: "rw: discard, access: uniform"},
		{job: "[a] size=1m rw=randread norandommap random_generator=lfsr", want: "access: shuffled"},
		{job: "[a] size=1m rw=randread percentage_random=0 invalidate=0", want: "access: sequential | no evict"},
		{job: "[global] rwmixread=10 [a] size=1m rw=rw rwmixwrite=30", want: "rw: mixed | read-pct: 70"},
		{job: "[a] size=1m rw=randrw rwmixread=0 bs=4k,8k", want: "rw: write | block-size: 8KiB | no read-pct"},
		{job: "[a] size=1m rw=write bs=8k,", want: "block-size: 4KiB"},
		{job: "[a] size=1m bssplit=4k/50:8k/:16k", want: "block-size: 4KiB/50:8KiB/25:16KiB/25,"},
		{job: "[a] size=1m bsrange=4k-16k", want: "block-size: 4KiB/25:8KiB/25:12KiB/25:16KiB/25,"},
		{job: "[a] size=1m ioengine=libaio iodepth=8 direct=0 buffered=0", want: "engine: libaio, direct: on | iodepth: 8"},
		{job: "[a] size=1m ioengine=sync rw=write sync=1 fdatasync=4", want: "engine: psync | sync: sync, fdatasync: 4"},
		{job: "[a] size=1m rw=write overwrite=1 verify=md5 continue_on_error=all", want: "prefill: blocks | verify: true | on-error: continue"},
		{job: "[a] size=1m numjobs=3 rate_iops=100 rate_process=poisson", want: "rate: 300, arrival: poisson"},
		{job: "[a] size=1m rw=write rate=1m,2m bs=64k", want: "rate: 32,"},
		{job: "[a] size=1m rw=randrw rwmixread=80 rate_iops=100", want: "read-rate: 100, write-rate: 100 | no read-pct"},
		{job: "[a] read_iolog=t.log replay_time_scale=50 bs=8k", want: "trace: t.log, speed: 0.5 | no block-size | no file-size"},
	})
}

func TestContent(t *testing.T) {
	check(t, []example{
		{job: "[a] size=1m dedupe_percentage=30 buffer_compress_percentage=75 buffer_pattern=0xff", want: "dup-pct: 30, compress: 4,"},
		{job: "[a] size=1m buffer_compress_percentage=99", want: "compress: 50,"},
		{job: "[a] size=1m buffer_compress_percentage=100", want: "zero-pct: 100"},
		{job: "[a] size=1m zero_buffers randseed=0x10", want: "zero-pct: 100 | seed: 16"},
		{job: "[a] size=1m buffer_pattern=0xff", want: "dup-pct: 100, compress: 50"},
		{job: "[a] size=1m rw=write scramble_buffers=0", want: "dup-pct: 100"},
		{job: "[a] size=1m rw=write scramble_buffers=0 refill_buffers", want: "dup-pct: 0"},
	})
}

// The amounts are what fio 3.33 does with these jobs.
func TestAmounts(t *testing.T) {
	check(t, []example{
		{job: "[a] size=1m numjobs=2 runtime=9", want: "amount: 2MiB, duration: 9s"},
		{job: "[a] size=1m numjobs=2 loops=3", want: "amount: 6MiB"},
		{job: "[a] size=1m io_size=50%", want: "amount: 512KiB"},
		{job: "[a] size=1m io_size=256k loops=2", want: "amount: 512KiB"},
		{job: "[a] size=1m io_size=3m loops=2", want: "amount: 3MiB"},
		{job: "[a] size=1m number_ios=100 loops=3", want: "amount: 1200KiB"},
		{job: "[a] size=1m number_ios=1000", want: "no amount"},
		{job: "[a] size=1m number_ios=1 io_size=8k time_based runtime=1", want: "no amount"},
		{job: "[a] size=512k filesize=1m", want: "file-size: 1MiB | amount: 512KiB"},
		{job: "[a] size=2m filesize=1m", want: "file-size: 1MiB | no amount"},
		{job: "[a] filesize=1m nrfiles=3 filename_format=f$jobnum", want: "file-size: 1MiB | amount: 3MiB"},
		{job: "[a] size=1g loops=2", overrides: fiojob.Overrides{FileSize: 1 << 20}, want: "file-size: 1MiB | amount: 2MiB"},
	})
}

func TestFiles(t *testing.T) {
	check(t, []example{
		{job: "[a] filename=/pool/old.img rw=write", want: "target: /pool, | file-size: 8MiB | left alone"},
		{job: "[a] directory=/pool filename=new size=1m numjobs=4", want: "target: /pool, | procs: 1 | workers: 4 | amount: 4MiB"},
		{job: "[a] filename=new size=1m numjobs=4 offset_increment=1m", want: "no target | file-size: 4MiB | no amount"},
		{job: `[a] directory=/x:/y\:z size=1m numjobs=4`, want: `target: [/x, "/y:z"] | procs: 4`},
		{job: "[a] directory=/x:/y size=1m", want: "target: /x,"},
		{job: "[a] directory=/pool filename_format=file$jobnum nrfiles=16 time_based runtime=1", want: "file-size: 3MiB"},
		{job: "[a] directory=/new", want: "file-size: 256MiB | j.fio:1: [a]: there is no size"},
		{job: "[global] filename=f [a] rw=write size=1m [b] stonewall", want: "no streams | no 256MiB | no same files"},
		{job: "[global] size=1m [a] [b] stonewall", want: "no streams | uses the same files again"},
		{job: "[a] size=1m directory=${UNSET}", overrides: fiojob.Overrides{Targets: []string{"/pool"}}, want: "no target"},
		{job: "[a] size=1m filename=/dev/a", overrides: fiojob.Overrides{Targets: []string{"/pool"}}, want: "no /dev | no prefill"},
	})
}

func TestRunStaysWithinWhatTheJobNamesOfADevice(t *testing.T) {
	check(t, []example{
		{job: "[a] filename=link", want: "target: link | prefill: none | file-size: 1GiB"},
		{job: "[/dev/b]", want: "target: /dev/b, | file-size: 512MiB"},
		{job: "[a] filename=/dev/missing", want: "target: /dev/missing | no file-size"},
		{job: "[a] filename=/dev/a offset=25% size=50%", want: "offset: 256MiB | file-size: 512MiB"},
		{job: "[a] filename=/dev/a offset=768m", want: "file-size: 256MiB"},
		{job: "[a] filename=/dev/a size=8m numjobs=4", want: "procs: 1, file-size: 8MiB | workers: 4"},
		{job: "[a] filename=/dev/a:/dev/b size=8m numjobs=2", want: "target: [/dev/a, /dev/b] | procs: 2, file-size: 4MiB"},
		{job: "[global] filename=/dev/a size=8m [a] [b]", want: "file-size: 4MiB, phases: | amount: 8MiB, procs: 1, file-size: 4MiB | no file-size: 8MiB"},
		{job: "[a] filename=/dev/a [b] filename=/dev/b", want: "file-size: 512MiB, target: /dev/a | file-size: 512MiB, target: /dev/b"},
		{job: "[a] numjobs=4", overrides: fiojob.Overrides{Targets: []string{"/dev/a"}}, want: "prefill: none | procs: 4, file-size: 256MiB"},
	})
}

func TestJobsBetweenStonewallsAreStreams(t *testing.T) {
	check(t, []example{
		{job: "[global] size=1m ramp_time=1 [a] flow=1 numjobs=2 [b] flow=3 [c] stonewall size=2m",
			want: "phases:, - warmup: 1s, evict: true, streams:, - name: a | weight: 2, procs: 2 | weight: 3, procs: 1 | streams:, - name: c"},
		{job: "[global] size=1m filename=f time_based runtime=1 exitall [a] [b]", want: `jobs "a" and "b" share their data`},
		{job: "[global] size=1m stonewall [a] [b]", want: "phases:, - name: a | no streams"},
	})
}

func TestRefusalsNameTheLineAndTheKey(t *testing.T) {
	for job, want := range map[string]string{
		"":                                        "jobs/j.fio: there is no job",
		"size=1m [a]":                             `:1: "size=1m" stands before the first section`,
		"[a size=1m":                              `:1: "[a" is not the head of a section`,
		"[execution] nprocs=4":                    "looks like an INI file of DEDISbench",
		"[a] include~self.inc":                    "check that none includes itself",
		"[a] include~section.inc":                 "section.inc:1: an included file cannot start a section",
		"[a] include~/dev/a":                      ":2: include: there is no regular file",
		"[a] iodept=4":                            `:2: unknown key "iodept"; did you mean "iodepth"?`,
		"[a] force=1":                             `:2: unknown key "force"`,
		"[global] exec_prerun=true [a]":           ":2: exec_prerun: a job file may not run commands",
		"[a] pool=x ioengine=rbd":                 `:3: ioengine: "rbd" is not supported`,
		"[a] thinktime=5":                         ":2: thinktime: ",
		"[a] readwrite=write:4k":                  ":2: readwrite: a stride",
		"[a] rw=trimwrite":                        ":2: rw: ",
		"[a] directory=${POOL}/data":              `:2: directory: the variable "${POOL}" is not set`,
		"[a] bs=${EMPTY}":                         ":2: bs: the value is missing",
		"[a] size=1.5g":                           ":2: size: ",
		"[a] size=9999p":                          ":2: size: ",
		"[a] size=(1/0)":                          ":2: size: ",
		"[a] size=50%":                            ":2: size: a percentage needs",
		"[a] size=1k":                             ":2: size: a file would not hold one block",
		"[a] size=1p loops=1m":                    ":3: loops: ",
		"[a] runtime=1min":                        ":2: runtime: ",
		"[a] numjobs=0":                           ":2: numjobs: ",
		"[a] rw=rw bs=4k,8k":                      ":3: bs: reads and writes cannot differ",
		"[a] rw=rw rate_iops=,5":                  ":3: rate_iops: ",
		"[a] bssplit=4k/20:8k/20":                 ":2: bssplit: the percentages add up to 40",
		"[a] bsrange=4k-1m":                       ":2: bsrange: ",
		"[a] rw=randread blockalign=512":          ":3: blockalign: ",
		"[a] nrfiles=4":                           ":2: nrfiles: ",
		"[a] filesize=1m-2m":                      ":2: filesize: ",
		"[a] filename=-":                          ":2: filename: ",
		"[a] filename=x:y":                        ":2: filename: a worker uses one file",
		"[a] directory=link":                      `:2: directory: "link" is not a directory`,
		"[a] directory=/x:/y numjobs=3":           ":2: directory: ",
		"[a] filename=/dev/missing loops=2":       ":2: filename: the size of /dev/missing is unknown",
		"[a] [b] filename=/dev/a":                 ":3: filename: a run uses either files or devices",
		"[a] direct=1 [b]":                        `:2: direct: jobs "a" and "b" differ`,
		"[a] [b] ramp_time=1":                     ":3: ramp_time: ",
		"[a] startdelay=1 [b]":                    ":2: startdelay: ",
		"[a] flow=1 rate=1m [b] flow=2":           ":2: flow: ",
		"[a] exitall [b]":                         ":2: exitall: ",
		"[a] read_iolog=t replay_redirect=/dev/a": ":2: read_iolog: we pack a trace",
		"[a] read_iolog=t [b]":                    ":2: read_iolog: ",
		strings.Repeat("[a] ", 33):                ":33: [a]: over 32 jobs",
		strings.Repeat("[a] stonewall ", 1e4):     "over 1000 jobs",
	} {
		_, err := translate(job, fiojob.Overrides{})
		testenv.WantError(t, err, want)
	}
}

func TestRefusalOfARunGetsItsPlaceInTheJobFile(t *testing.T) {
	translation, err := translate("[global] size=1m directory=/x [a] bs=300 [b] stonewall bs=100", fiojob.Overrides{})
	testenv.Check(t, err)
	isFlag := func(name string) bool { return name == "file-size" }
	for refusal, want := range map[string]string{
		"phase 2 (b): --block-size 100 is out of range; give more": "jobs/j.fio:8: bs: ",
		"stat /x: no such file; check it":                          "jobs/j.fio:3: directory: ",
		"--file-size is too small; lower --block-size":             "",
	} {
		testenv.Equal(t, "the message", translation.Explain(errors.New(refusal), isFlag).Error(), want+refusal)
	}
}

func TestJobFileIsRecognisedByNameOrText(t *testing.T) {
	for text, want := range map[string]bool{
		"; mine\n\n[job]\nthread\nloops=2\n": true,
		"[execution]\nnprocs=4\n":            false,
		"rw: write\ntarget: [a, b]\n":        false,
		"":                                   false,
	} {
		testenv.Equal(t, text, fiojob.Recognise(textfile.Text{Body: text}, "job"), want)
	}
	testenv.Equal(t, "by its name", fiojob.Recognise(textfile.Text{}, "JOB.FIO"), true)
}
