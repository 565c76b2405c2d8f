package plan

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"dedisbench/bench/internal/launch"
	"dedisbench/bench/internal/source"
)

const maxWeight = 1e6

// validateStreams checks what must hold before a phase's streams can be placed.
func (s *Spec) validateStreams(phase *Phase) error {
	if len(phase.Streams) == 0 {
		return nil
	}
	err := cmp.Or(
		within("the number of streams", len(phase.Streams), 1, launch.MaxTasks),
		findProgram("--after", phase.After),
		within("--rate", phase.Rate, 0, maxRate),
	)
	switch {
	case err != nil:
		return err
	case phase.Steady > 0:
		return errors.New("--steady judges one workload; with streams, use --warmup")
	case s.HoldRatio:
		return errors.New("--hold-ratio gives the whole data set one content, and each stream has its own; leave out one of them")
	case s.Prefill == PrefillTree:
		return errors.New("a tree fills the whole data set, and each stream has a part; use --prefill blocks")
	}
	for i := range phase.Streams {
		stream := &phase.Streams[i]
		if err := s.validateStream(stream); err != nil {
			return inStream(i+1, &stream.Phase, err)
		}
	}
	return nil
}

func (s *Spec) validateStream(stream *Stream) error {
	own := &stream.Phase
	err := cmp.Or(
		within("procs", stream.Procs, 0, maxProcs),
		within("weight", stream.Weight, 0, maxWeight),
		within("file-size", stream.FileSize, 0, maxDataBytes),
	)
	isSpread := stream.Target == "" && !own.isTrace()
	switch {
	case err != nil:
		return err
	case len(own.Streams)+len(own.Before)+len(own.After) > 0 || own.hasUnmeasuredLoad():
		return errors.New("streams, hooks, a warm-up and a cool-down belong to a whole phase; move them there")
	case own.RW == Backup || own.RW == Delete:
		return fmt.Errorf("--rw %s takes the whole data set; give it a phase of its own", own.RW)
	case stream.Weight > 0 && (own.rate() != 0 || own.isTrace()):
		return errors.New("a rate or a trace sets the pace by itself; leave out the weight")
	case stream.Target != "" && s.targetNumber(stream.Target) == 0:
		return fmt.Errorf("%s is not a target of the run; list it among the targets too, in the same spelling", stream.Target)
	case isSpread && stream.Procs%s.numTargets() != 0:
		return fmt.Errorf("%d processes cannot be divided among %d targets; give a multiple, or give the stream one target", stream.Procs, s.numTargets())
	}
	return nil
}

// inStream says which stream an error is about. They count from 1.
func inStream(number int, stream *Phase, err error) error {
	return fmt.Errorf("stream %d (%s): %w", number, stream.name(), err)
}

// inWorkload says which phase and which stream an error is about, where there are several.
func (s *Spec) inWorkload(w workload, err error) error {
	if w.stream > 0 {
		err = inStream(w.stream, w.phase, err)
	}
	return s.inPhase(w.index, err)
}

// validateWorkers counts those of all streams of a phase.
func (s *Spec) validateWorkers(index int) error {
	var workers int
	var buffers float64
	for _, w := range s.workloadsOf(&s.Phases[index], index) {
		workers += w.procs * w.phase.Workers
		buffers += w.phase.bufferBytes(w.procs, w.phase.largestSize())
	}
	return cmp.Or(within("the number of workers in all streams", workers, 1, source.MaxWorkers), checkBuffers(buffers))
}

func (s *Spec) validateTargets() error {
	switch {
	case slices.Contains(Targets(s), ""):
		return errors.New("the target is empty; give a directory or a block device")
	case s.Procs%s.numTargets() != 0:
		return fmt.Errorf("--procs %d cannot be divided among %d targets; give a multiple", s.Procs, s.numTargets())
	case len(s.OtherTargets) > 0 && s.Ranks.Dir != "":
		return errors.New("a rank has one target; start a rank for each, or leave out --rendezvous")
	}
	return within("--offset", s.Offset, 0, maxDataBytes)
}
