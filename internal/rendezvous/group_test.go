package rendezvous

import (
	"context"
	"errors"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"dedisbench/internal/testenv"
)

const (
	testRanks = 3
	// longTimeout never runs out, even on a busy machine.
	longTimeout = time.Minute
)

// runJob lets all ranks join, each on a goroutine, and calls work for each. Rank R gives the seed
// 7+R, and all give one place.
func runJob(t *testing.T, dir string, timeout time.Duration, work func(*Group)) {
	t.Helper()
	var ranks sync.WaitGroup
	for rank := range testRanks {
		ranks.Go(func() {
			config := Config{Dir: dir, Rank: rank, Size: testRanks, Timeout: timeout}
			group, err := Join(t.Context(), config, uint64(7+rank), "place")
			if err != nil {
				t.Errorf("rank %d: %v", rank, err)
				return
			}
			work(group)
		})
	}
	ranks.Wait()
}

func TestJobsMeetOneAfterAnotherInOneDirectory(t *testing.T) {
	dir := t.TempDir()
	for range 2 {
		runJob(t, dir, longTimeout, func(g *Group) {
			if g.Seed != 7 || g.OnHost != testRanks || g.IsFirstAtPlace != (g.Rank == 0) {
				t.Errorf("rank %d has the seed %d, %d ranks on its host, and is first: %v",
					g.Rank, g.Seed, g.OnHost, g.IsFirstAtPlace)
			}
			all, err := Meet(g, 10*g.Rank, func(all []int) ([]int, *Stopped) { return all, nil })
			if err != nil || !slices.Equal(all, []int{0, 10, 20}) {
				t.Errorf("rank %d got %v, %v", g.Rank, all, err)
			}
			if yes, err := g.Any(g.Rank == 2); err != nil || !yes {
				t.Errorf("rank %d got %v, %v", g.Rank, yes, err)
			}
			if verdict := Leave(g, 100+g.Rank); verdict != 100 {
				t.Errorf("rank %d got the verdict %d", g.Rank, verdict)
			}
		})
	}
	session, _ := readJSON[string](filepath.Join(dir, "current"))
	testenv.WantEntries(t, filepath.Join(dir, session), "0", "0.reply", "2", "2.reply", "alive", "end")
}

func TestRanksWithOtherTermsAreAllRefused(t *testing.T) {
	runJob(t, t.TempDir(), longTimeout, func(g *Group) {
		defer Leave(g, true)
		size := "4k"
		if g.Rank == 2 {
			size = "8k"
		}
		err := g.Agree(map[string]string{"--block-size": size})
		if stopped, _ := errors.AsType[*Stopped](err); stopped == nil || !stopped.IsRefusal {
			t.Errorf("rank %d got %v", g.Rank, err)
		}
	})
}

func TestInterruptionStopsAllAndRankZeroCollectsTheRest(t *testing.T) {
	runJob(t, t.TempDir(), longTimeout, func(g *Group) {
		defer Leave(g, true)
		if g.Rank == 1 {
			_ = g.Fail("interrupted", true)
			return
		}
		if _, err := g.Any(false); !errors.Is(err, context.Canceled) {
			t.Errorf("rank %d got %v", g.Rank, err)
		}
		if err := g.Put("results", jsonOf(g.Rank)); err != nil {
			t.Error(err)
		}
		if g.Rank > 0 {
			return
		}
		if missing := g.Collect("results"); !slices.Equal(missing, []int{1}) {
			t.Errorf("the missing ranks are %v", missing)
		}
	})
}

func TestRankWithoutProgressIsGivenUp(t *testing.T) {
	testenv.Long(t)
	runJob(t, t.TempDir(), 2*time.Second, func(g *Group) {
		defer Leave(g, true)
		if g.Rank == 2 {
			defer g.LiveBy(func() uint64 { return 0 })()
		}
		<-g.Context().Done()
		testenv.WantText(t, context.Cause(g.Context()).Error(), "rank 2 on", "has died or hangs")
	})
}

func TestRankThatIsAloneGivesUp(t *testing.T) {
	for rank, want := range []string{"ranks 1, 2 did not come", "rank 0 did not come"} {
		config := Config{Dir: t.TempDir(), Rank: rank, Size: testRanks, Timeout: shortestTimeout}
		_, err := Join(t.Context(), config, 0, "")
		testenv.WantError(t, err, want)
	}
}
