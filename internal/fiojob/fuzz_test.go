package fiojob_test

import (
	"strings"
	"testing"

	"gopkg.in/yaml.v3"

	"dedisbench/internal/fiojob"
	"dedisbench/internal/testenv"
	"dedisbench/internal/textfile"
)

// FuzzTranslate checks that no job file can put a key of its own choice into the YAML, or make a
// regular file the target.
func FuzzTranslate(f *testing.F) {
	for _, job := range []string{
		"[global] size=${SIZE} kb_base=1000 [a] rw=randrw bssplit=4k/50:8k/ rate=1m [b] flow=2 numjobs=2 [c] stonewall loops=2",
		"[a] filename=/dev/a:/dev/b numjobs=4 offset=10% size=(2^20*4) offset_increment=2m io_size=50% number_ios=9",
		"[a] name=${EVIL} filename=/pool/old.img include~common.inc bsrange=4k-16k verify=md5 time_based runtime=1m",
		"[a] directory=/x:/y numjobs=$ncpus*2 filename_format=f$jobnum nrfiles=2 filesize=1m buffer_pattern=1 randseed=1",
		"[a] read_iolog=t replay_redirect=link replay_no_stall [b] stonewall filename=link rw=write dedupe_percentage=5",
	} {
		f.Add(strings.NewReplacer(" ", "\n", "~", " ").Replace(job))
	}
	host := fakeHost()
	f.Fuzz(func(t *testing.T, file string) {
		text, err := textfile.Read(strings.NewReader(file), "j.fio", fiojob.MaxFileBytes)
		if err != nil {
			return
		}
		translation, err := fiojob.Translate(text, "jobs/j.fio", host, fiojob.Overrides{})
		if err != nil {
			testenv.WantError(t, err, "; ")
			return
		}
		var top map[string]any
		testenv.Check(t, yaml.Unmarshal([]byte(translation.YAML), &top))
		for _, name := range []string{"force", "overcommit", "before", "after", "probe", "json", "manifest"} {
			if _, isSet := top[name]; isSet {
				t.Errorf("the job file has set %s", name)
			}
		}
		if target, isOne := top["target"].(string); isOne && host.Examine(target).Kind == fiojob.RegularFile {
			t.Errorf("the target %s is a regular file", target)
		}
		translation.Origin(strings.Count(translation.YAML, "\n"))
	})
}
