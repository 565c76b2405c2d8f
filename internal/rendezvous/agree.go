package rendezvous

import (
	"fmt"
	"maps"
	"slices"

	"dedisbench/internal/sysinfo"
)

// Agree is a meeting that refuses ranks whose terms differ. A term's name is for the message.
func (g *Group) Agree(terms map[string]string) error {
	_, err := Meet(g, terms, func(all []map[string]string) (bool, *Stopped) {
		// Rank 0's own have been through the same encoding.
		names := slices.Sorted(maps.Keys(all[0]))
		for rank, theirs := range all {
			for _, name := range names {
				if theirs[name] != all[0][name] {
					return false, &Stopped{IsRefusal: true, Reason: fmt.Sprintf("rank %d differs from rank 0 in %s: %s against %s; start all alike", rank, name, theirs[name], all[0][name])}
				}
			}
		}
		return true, nil
	})
	return err
}

// Fail stops all ranks for what happened to this one. It returns the first reason that any gave.
func (g *Group) Fail(reason string, isInterruption bool) error {
	return g.abort(&Stopped{Reason: fmt.Sprintf("rank %d on %s: %s", g.Rank, sysinfo.Host(), reason), IsInterruption: isInterruption})
}

// Refuse is Fail for a bad request, and leaves the group. The last word has only an Error.
func (g *Group) Refuse(cause error) error {
	err := g.abort(&Stopped{Reason: fmt.Sprintf("rank %d: %v", g.Rank, cause), IsRefusal: true})
	Leave(g, struct{ Error string }{err.Error()})
	return err
}
