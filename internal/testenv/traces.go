package testenv

import (
	"os"
	"path/filepath"
	"testing"
)

// PublishedTrace returns the path of a real block trace. Those are not part of this project, so
// without them the test is skipped, in CI too.
func PublishedTrace(tb testing.TB, name string) string {
	tb.Helper()
	path := filepath.Join(ModuleRoot(), "..", "shared", "data", "traces", name)
	if _, err := os.Stat(path); err != nil {
		tb.Skipf("needs the trace %s", name)
	}
	return path
}
