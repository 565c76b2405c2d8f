package systems

import (
	"crypto/rand"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/moby/sys/mountinfo"

	"dedisbench/bench"
	"dedisbench/internal/probe"
	"dedisbench/internal/testenv"
)

// storage is a setup that has been built.
type storage struct {
	target string
	// prepare does a job's step, and may be nil.
	prepare func(*testing.T, step)
	// watchDedup is called before a job, and what it returns is called after it.
	watchDedup func(*testing.T, *job) askOwnDedup
}

// askOwnDedup asks the system's own tools for the dedup ratio of a job that wrote so many bytes. It
// gives 0 where they cannot tell.
type askOwnDedup func(logicalBytes float64) float64

// usePrograms skips the test unless a variable names a folder, which then comes first on the PATH.
func usePrograms(t *testing.T, variable string) (folder string) {
	t.Helper()
	folder = os.Getenv(variable)
	if folder == "" {
		t.Skipf("set %s to the folder of the system's programs", variable)
	}
	testenv.NeedRoot(t)
	t.Setenv("PATH", folder+":"+os.Getenv("PATH"))
	return folder
}

func uniqueName() string { return "dedistest" + strings.ToLower(rand.Text()[:8]) }

// runLive runs each setup's jobs back to back. With DEDISBENCH_CAPTURE, it saves the system's
// answers in that folder.
func runLive(t *testing.T, release, programs string, setups []setup, build func(*testing.T, *setup) storage) {
	t.Helper()
	for _, s := range setups {
		t.Run(s.name, func(t *testing.T) {
			built := build(t, &s)
			for _, j := range s.jobs {
				t.Run(j.name, func(t *testing.T) {
					captured := built.runJob(t, &s, &j)
					dir := os.Getenv("DEDISBENCH_CAPTURE")
					if dir == "" || j.isFlagless() {
						return
					}
					testenv.Check(t, os.MkdirAll(filepath.Join(dir, release), 0o755))
					path := capturePath(dir, release, &s, &j)
					captured.save(t, path, programs, "/usr/bin", os.TempDir()+"/", "/tmp/")
				})
			}
		})
	}
}

func (built *storage) runJob(t *testing.T, s *setup, j *job) *capture {
	t.Helper()
	if j.prepare != "" {
		built.prepare(t, j.prepare)
	}
	host := &tapeHost{capture: &capture{Target: built.target, Answers: map[string][]answer{}}, t: t}
	ctx := probe.WithHost(t.Context(), host)
	if j.isFlagless() {
		result := j.run(ctx, t, built.target)
		j.judge(t, result, s.stack, 0)
		return nil
	}
	// The data stays for the system's tools, and the manifest must not count among it.
	manifest := filepath.Join(t.TempDir(), "manifest")
	ownDedup := built.watchDedup(t, j)
	result := j.run(ctx, t, built.target, "--force", "--keep", "--manifest", manifest)
	host.OwnDedup = ownDedup(float64(result.Settings.FileSize))
	if result.Target.Kind == "directory" {
		paths, err := bench.LeftoversWith(built.target, manifest)
		testenv.Check(t, err)
		for _, path := range paths {
			testenv.Check(t, os.Remove(path))
		}
	}
	j.judge(t, result, s.stack, host.OwnDedup)
	return host.capture
}

// succeeds returns a condition that runs a program, and holds if that succeeds.
func succeeds(program string, args ...string) func() bool {
	return func() bool { return exec.Command(program, args...).Run() == nil }
}

// sumOf adds up the numbers that a pattern's group finds.
func sumOf(t *testing.T, pattern, text string) (sum float64) {
	t.Helper()
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		value, err := strconv.ParseFloat(match[1], 64)
		testenv.Check(t, err)
		sum += value
	}
	return sum
}

// mountExt4 makes a file system that writes nothing by itself.
func mountExt4(t *testing.T, device string) string {
	t.Helper()
	testenv.Command(t, "mkfs.ext4", "-q", "-b", "4096", "-E", "lazy_itable_init=0,lazy_journal_init=0", device)
	return testenv.Mount(t, device)
}

// insideVariable holds the temporary folder of a test that isolate has started.
const insideVariable = "DEDISBENCH_TEST_INSIDE"

// isolate runs the test again in namespaces of its own, and there returns a temporary folder.
// Outside it returns "". A daemon there has only a loopback to listen on, changes only a copy of
// /etc, and ends with the test.
func isolate(t *testing.T) (dir string) {
	t.Helper()
	dir = os.Getenv(insideVariable)
	if dir != "" {
		testenv.Command(t, "ip", "link", "set", "lo", "up")
		testenv.Check(t, os.Mkdir(dir+"/etc", 0o755))
		testenv.Check(t, os.Mkdir(dir+"/work", 0o755))
		layers := "lowerdir=/etc,upperdir=" + dir + "/etc,workdir=" + dir + "/work"
		testenv.Command(t, "mount", "-t", "overlay", "-o", layers, "overlay", "/etc")
		testenv.Command(t, "mount", "-t", "tmpfs", "tmpfs", "/var/log")
		testenv.Command(t, "mount", "-t", "tmpfs", "tmpfs", "/run")
		return dir
	}
	dir = t.TempDir()
	inside := exec.CommandContext(t.Context(), "unshare", "--net", "--pid", "--fork", "--kill-child", "--mount-proc",
		testenv.Must(os.Executable()), "-test.run", "^"+t.Name()+"$", "-test.v", "-test.timeout", "0")
	inside.Env = append(os.Environ(), insideVariable+"="+dir, "HOME="+dir)
	out, err := inside.CombinedOutput()
	t.Logf("%s", out)
	testenv.Check(t, err)
	return ""
}

// startMount starts a program that may stay in the foreground, and waits for its mount.
func startMount(t *testing.T, point string, words ...string) {
	t.Helper()
	testenv.Check(t, os.MkdirAll(point, 0o755))
	testenv.Check(t, exec.Command(words[0], words[1:]...).Start())
	testenv.Eventually(t, point+" is mounted", func() bool {
		isMounted, _ := mountinfo.Mounted(point)
		return isMounted
	})
}
