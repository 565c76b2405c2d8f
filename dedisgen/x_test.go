package dedisgen

import (
	"os"
	"testing"
)

func TestX(t *testing.T) { LearnTwin(t.Context(), []string{os.Getenv("P")}, DefaultTwinOptions()) }
