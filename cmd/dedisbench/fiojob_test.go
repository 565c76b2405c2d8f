package main

import (
	"encoding/json"
	"os"
	"strings"
	"testing"

	"dedisbench/internal/testenv"
	"dedisbench/report"
)

// traffic is what a job did, by either program.
type traffic struct {
	reads, writes, bytes float64
}

func (t traffic) ops() float64 { return t.reads + t.writes }

// trafficOfFio runs a job file with fio, in a folder of its own, and adds up the clones of each job.
func trafficOfFio(t *testing.T, job string) map[string]traffic {
	t.Helper()
	type section struct {
		Ops   float64 `json:"total_ios"`
		Bytes float64 `json:"io_bytes"`
	}
	var result struct {
		Jobs []struct {
			Name        string `json:"jobname"`
			Read, Write section
		}
	}
	dir := testenv.WriteTree(t, map[string]string{"job.fio": job})
	fio := testenv.NewProcess(t, testenv.NeedProgram(t, "fio"), dir, "--output-format=json", "job.fio")
	testenv.Check(t, fio.Start())
	testenv.Check(t, json.Unmarshal(fio.WantExit(t, 0).Out.Bytes(), &result))
	byJob := map[string]traffic{}
	for _, clone := range result.Jobs {
		sum := byJob[clone.Name]
		sum.reads += clone.Read.Ops
		sum.writes += clone.Write.Ops
		sum.bytes += clone.Read.Bytes + clone.Write.Bytes
		byJob[clone.Name] = sum
	}
	return byJob
}

func trafficOf(phase report.Phase) (sum traffic) {
	if phase.Read != nil {
		sum.reads = float64(phase.Read.Ops)
		sum.bytes += float64(phase.Read.Bytes)
	}
	if phase.Write != nil {
		sum.writes = float64(phase.Write.Ops)
		sum.bytes += float64(phase.Write.Bytes)
	}
	return sum
}

func TestJobFilesDoWhatFioDoes(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	for name, test := range map[string]struct {
		job string
		// slack is for what fio draws at random: it is a share of the operations.
		slack float64
	}{
		"units and loops": {job: "[a]\nrw=write\nsize=2MiB\nbs=8KiB\nloops=3\nnumjobs=2\n"},
		"stonewalls": {job: "[global]\nsize=4m\nfilename=data\n[fill]\nrw=write\nbs=128k\n" +
			"[lookup]\nstonewall\nrw=randread\nnumber_ios=300\nnumjobs=2\nruntime=60\n"},
		"jobs at the same time": {job: "[global]\nioengine=libaio\niodepth=4\n[log]\nrw=write\nbs=16k\nfilesize=1m\nio_size=3m\n" +
			"[table]\nrw=randread\nnorandommap\nsize=2m\nnumjobs=2\n"},
		"a mix":       {job: "[a]\nrw=randrw\nrwmixwrite=30\nbs=1k\nsize=8m\ndedupe_percentage=40\n", slack: 0.02},
		"mixed sizes": {job: "[a]\nrw=randrw\nrwmixread=80\nnorandommap\nbssplit=1k/50:2k/:8k/\nsize=8m\nio_size=32m\n", slack: 0.04},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			want := trafficOfFio(t, test.job)
			dir := testenv.WriteTree(t, map[string]string{"job.fio": test.job})
			got := map[string]traffic{}
			for _, phase := range resultIn(t, dir, 0, "run -c job.fio").Phases {
				got[phase.Name] = trafficOf(phase)
				for _, stream := range phase.Streams {
					got[stream.Name] = trafficOf(stream)
				}
			}
			for job, fio := range want {
				ours := got[job]
				t.Logf("%s: fio %+v, ours %+v", job, fio, ours)
				size := fio.bytes / fio.ops()
				testenv.Near(t, job+": operations", ours.ops(), fio.ops(), test.slack*fio.ops())
				testenv.Near(t, job+": bytes", ours.bytes, fio.bytes, test.slack*fio.bytes)
				testenv.Near(t, job+": mean size", ours.bytes/ours.ops(), size, test.slack*size)
				testenv.Near(t, job+": share of reads", ours.reads/ours.ops(), fio.reads/fio.ops(), test.slack)
			}
		})
	}
}

func TestJobFileIsReadInEveryForm(t *testing.T) {
	t.Parallel()
	for form, text := range testenv.SavedForms("; für alle\n[global]\nsize=64k\n\n[job]\nrw=write\n") {
		dir := testenv.WriteTree(t, map[string]string{"job": text})
		result := resultIn(t, dir, 0, "run -c job --engine null")
		testenv.Equal(t, form, result.Phases[0].Write.Ops, 16)
	}
}

func TestJobFileNeverChangesADeviceThatHoldsData(t *testing.T) {
	t.Parallel()
	loop := testenv.NewLoop(t, 4<<20, 512)
	testenv.Poke(t, loop.Path, 3<<20, "somebody's data")
	before := testenv.HashFiles(t, loop.Path)
	dir := testenv.WriteTree(t, map[string]string{
		"write.fio": "[a]\nfilename=disk\nrw=write\nallow_mounted_write=1\n",
		"read.fio":  "[a]\nfilename=disk\nrw=randread\noverwrite=1\n",
	})
	testenv.Check(t, os.Symlink(loop.Path, dir+"/disk"))

	testenv.StartMain(t, dir, "run -c write.fio").WantExit(t, 2)
	result := resultIn(t, dir, 0, "run -c read.fio --force")
	testenv.Equal(t, "the bytes read", result.Phases[0].Read.Bytes, 4<<20)
	testenv.Equal(t, "the device", testenv.HashFiles(t, loop.Path), before)
}

func TestJobFileWritesOnlyThePartOfADeviceThatItNames(t *testing.T) {
	t.Parallel()
	const mebibyte = 1 << 20
	loop := testenv.NewLoop(t, 16*mebibyte, 512)
	job := "[global]\nfilename=" + loop.Path + "\noffset=1m\nsize=2m\nbs=64k\nrw=write\n[a]\nnumjobs=2\n[b]\n"
	resultIn(t, testenv.WriteTree(t, map[string]string{"job.fio": job}), 0, "run -c job.fio")

	device := textOf(t, loop.Path)
	outside := device[:mebibyte] + device[3*mebibyte:]
	testenv.Equal(t, "the bytes outside that are not zero", len(outside)-strings.Count(outside, "\x00"), 0)
}
