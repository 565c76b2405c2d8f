package systems

import (
	"encoding/json"
	"path/filepath"
	"strings"
	"testing"

	"dedisbench/internal/probe"
	"dedisbench/internal/testenv"
)

// capturePath takes a release such as "openzfs-2.4".
func capturePath(dir, release string, s *setup, j *job) string {
	return filepath.Join(dir, release, s.name+"."+j.name+".json.gz")
}

// TestReplay writes each job's data to a temporary folder, while the probe hears what the real
// system answered when it was given the same data.
func TestReplay(t *testing.T) {
	testenv.Long(t)
	setupsByRelease := map[string][]setup{
		"openzfs-2.2": zfsSetups(false),
		"openzfs-2.4": zfsSetups(true),
		"dm-vdo":      vdoSetups(),
		"sdfs-3.11":   sdfsSetups(),
		"sdfs-3.12":   sdfsSetups(),
		"lessfs":      lessFSSetups(),
	}
	for release, setups := range setupsByRelease {
		for _, s := range setups {
			for _, j := range s.jobs {
				if !j.isFlagless() {
					t.Run(release+"/"+s.name+"/"+j.name, func(t *testing.T) { replay(t, release, &s, &j) })
				}
			}
		}
	}
}

func replay(t *testing.T, release string, s *setup, j *job) {
	t.Parallel()
	host := &tapeHost{capture: loadCapture(t, capturePath("testdata", release, s, j)), t: t, standIn: t.TempDir()}
	result := j.run(probe.WithHost(t.Context(), host), t, host.standIn)
	j.judge(t, result, s.stack, host.OwnDedup)
	text := string(testenv.Must(json.Marshal(result)))
	if strings.Contains(text, "secret") {
		t.Errorf("the result holds a key of the volume: %s", text)
	}
}
