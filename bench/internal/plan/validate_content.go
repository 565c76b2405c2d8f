package plan

import (
	"cmp"
	"errors"
	"slices"

	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
)

// validateContent checks the settings that decide the bytes of a workload.
func (s *Spec) validateContent(w workload) error {
	p := w.phase
	return cmp.Or(
		within("--zero-pct", p.ZeroPct, 0, 100),
		p.validateTwin(),
		p.Model.Validate(p.dedupUnit()),
		s.validateNewContent(w),
		s.validateHeld(p),
	)
}

func (p *Phase) validateTwin() error {
	switch {
	case p.Twin == nil && p.Dist.Blocks() == 0:
		return errors.New("the distribution is empty; start from DefaultPhase, or load one")
	case p.Twin == nil:
		return nil
	case p.Model != (payload.Model{}) || p.ZeroPct != 0 || p.DedupUnit != 0 || p.Sampling != contentdist.Exact:
		return errors.New("a twin has its own duplicates, zeros and compressibility at every unit; leave out the other settings of content")
	}
	return nil
}

// validateNewContent refuses the settings that content format 1, and a tree, do not have.
func (s *Spec) validateNewContent(w workload) error {
	p := w.phase
	switch {
	case p.Twin == nil && p.ZeroPct == 0 && !s.HoldRatio:
		return nil
	case s.contentFormat() == contentdist.FormatVersion:
		return errors.New("content format 1 has no --twin, --zero-pct or --hold-ratio; leave out those, or --content-format")
	case s.usesTree(w.index):
		return errors.New("a tree has its own contents; leave out --twin, --zero-pct and --hold-ratio, or the tree")
	}
	return nil
}

func (s *Spec) validateHeld(p *Phase) error {
	switch {
	case !s.HoldRatio:
		return nil
	case p.Sampling != contentdist.Exact:
		return errors.New("--hold-ratio deals the duplicates exactly; leave out --sampling")
	case s.Prefill != PrefillAuto && s.Prefill != PrefillBlocks:
		return errors.New("--hold-ratio must fill the target with its own contents first; leave out --prefill")
	case !p.hasContentOf(s.Phases[0].withBlockSize()):
		return errors.New("--hold-ratio keeps one set of duplicates for the whole run; give all phases the same content, and the same --dedup-unit")
	}
	return nil
}

func (p *Phase) hasContentOf(other *Phase) bool {
	if p.Twin != nil || other.Twin != nil {
		return p.Twin == other.Twin
	}
	isAlike := p.Model == other.Model && p.ZeroPct == other.ZeroPct && p.dedupUnit() == other.dedupUnit()
	return isAlike && slices.Equal(p.Dist.Rows(), other.Dist.Rows())
}
