package probe

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"dedisbench/internal/testenv"
)

func TestSpaceThatReturnsWithPausesIsAwaited(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		began := time.Now()
		// A GiB returns after each of the first five seconds.
		read := func(context.Context) (Reading, error) {
			returned := min(5, int64(time.Since(began)/time.Second))
			return Reading{Physical: exactly((8 - returned) << 30)}, nil
		}
		reading := testenv.Must(readUntilQuiet(t.Context(), read, freeingPause, freeingQuiet))
		testenv.Equal(t, "the space in use", reading.Physical.Bytes, 3<<30)
		testenv.Equal(t, "when it was back", reading.StillSince.Sub(began), 5*time.Second)
	})
}
