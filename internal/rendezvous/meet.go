package rendezvous

import (
	"context"
	"maps"
	"slices"
	"strconv"
)

// Meet returns once all ranks have called it. Rank 0 calls decide with all their messages, by
// rank, and every rank gets the answer. If decide returns a [Stopped], all ranks stop for it.
func Meet[Message, Answer any](g *Group, message Message, decide func([]Message) (Answer, *Stopped)) (Answer, error) {
	var answer Answer
	g.meetings++
	name := strconv.Itoa(g.meetings)
	if g.ctx.Err() != nil {
		return answer, context.Cause(g.ctx)
	}
	if err := g.Put(name, jsonOf(message)); err != nil {
		return answer, err
	}
	if g.Rank > 0 {
		lastPause, err := poll(g.ctx, g.Size, func() (found bool) {
			answer, found = readJSON[Answer](g.replyPath(name))
			return found
		})
		g.Lateness = lastPause
		return answer, err
	}
	messages, missing := gather[Message](g.ctx, g, name)
	if len(missing) > 0 {
		return answer, context.Cause(g.ctx)
	}
	answer, stopped := decide(messages)
	if stopped != nil {
		return answer, g.abort(stopped)
	}
	return answer, publish(g.replyPath(name), jsonOf(answer))
}

// Any is a meeting that tells whether any rank says yes.
func (g *Group) Any(yes bool) (bool, error) {
	return Meet(g, yes, func(all []bool) (bool, *Stopped) { return slices.Contains(all, true), nil })
}

// Agree is a meeting that refuses ranks whose terms differ from rank 0's. The name of a term
// appears in the refusal.
func (g *Group) Agree(terms map[string]string) error {
	_, err := Meet(g, terms, func(all []map[string]string) (bool, *Stopped) {
		// JSON may change a text, so rank 0's own terms are compared as they were read back.
		wanted := all[0]
		names := slices.Sorted(maps.Keys(wanted))
		for rank, theirs := range all {
			for _, name := range names {
				if theirs[name] != wanted[name] {
					return false, refusal("rank %d differs from rank 0 in %s: %s against %s; start all alike",
						rank, name, theirs[name], wanted[name])
				}
			}
		}
		return true, nil
	})
	return err
}
