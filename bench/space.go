package bench

import (
	"context"
	"fmt"
	"os"
	"time"

	"dedisbench/internal/probe"
	"dedisbench/ioengine"
	"dedisbench/report"
)

// spaceReading is what the system had gained at one point of a run. Ranks save it in their parts.
type spaceReading struct {
	// Phase is the number of the phase that it follows, from 1 on. It is 0 after a prefill,
	// and at the end of a run.
	Phase int
	// Records and Commands count those that came before it.
	Records, Commands int
	Gain              probe.Gain
}

// readSpace returns nil, with a warning, if the system does not answer.
func (r *run) readSpace(ctx context.Context) *probe.Reading {
	r.show("waiting for the storage to settle")(report.Progress{})
	// A wait that is given up must not go on beside the next phase.
	waiting, stop := context.WithCancel(ctx)
	defer stop()
	read := r.system.Read
	reading := new(probe.Reading)
	limit := r.stallTimeout(3 * time.Minute)
	answered, err := inTime(limit, func() (err error) {
		*reading, err = read(waiting)
		return err
	})
	switch {
	case ctx.Err() != nil:
		r.stopFor(context.Cause(ctx))
		return nil
	case !answered:
		r.warn(fmt.Sprintf("the space in use is not measured, as %s has not settled within %v; raise --stall-timeout", r.system.Name, limit))
		return nil
	case err != nil:
		r.warn(fmt.Sprintf("the space in use is not measured: %v; check that, or give --probe a command of your own", err))
		return nil
	case reading.IsUnsettled:
		r.warn(fmt.Sprintf("the space in use on %s did not stand still, so its figures may hold others' work; measure on storage that is otherwise idle", r.system.Name))
	}
	return reading
}

// readBaseline comes before the first write. Only the first rank measures.
func (r *run) readBaseline(ctx context.Context) {
	if r.system.Read != nil && r.plan.rank == 0 && r.plan.mayWrite() && !r.hasEnded {
		r.baseline = r.readSpace(ctx)
	}
}

// measureSpace notes what the system has gained, once all ranks have come this far. It reports
// whether it could. The figures follow when the duplicates are counted.
func (r *run) measureSpace(ctx context.Context, phase int) bool {
	if r.target == nil {
		return false
	}
	needsClosing := r.anyRank(r.system.SettlesOnClose && r.baseline != nil)
	if r.hasEnded || !needsClosing {
		return !r.hasEnded && r.noteSpace(ctx, phase)
	}
	if !r.closeFiles() {
		return false
	}
	isNoted := r.meet() && r.noteSpace(ctx, phase)
	r.meet()
	r.reopenFiles("after measuring the space")
	return isNoted
}

func (r *run) noteSpace(ctx context.Context, phase int) bool {
	if r.baseline == nil || r.isStuck {
		return false
	}
	reading := r.readSpace(ctx)
	if reading != nil && !r.sharesTarget(reading) {
		r.warn("the space in use is not measured, as the ranks may not share one target")
		reading = nil
	}
	if reading == nil {
		r.baseline = nil // It would fail again, perhaps after minutes.
		return false
	}
	gain := reading.Since(r.baseline)
	if r.skipsDedup {
		// What went past the dedup table is missing from its account.
		gain.Data = 0
		gain.Dedup = probe.Reduction{}
		gain.Compression = probe.Reduction{}
	}
	r.readings = append(r.readings, spaceReading{Phase: phase, Records: len(r.records), Commands: len(r.result.Commands), Gain: gain})
	return true
}

// sharesTarget trusts a system that tells its logical size, which is checked later.
func (r *run) sharesTarget(reading *probe.Reading) bool {
	if r.plan.ranks == 1 || reading.Logical != nil {
		return true
	}
	return !r.place.IsDevice && r.onTarget(r.findAllFiles) == nil
}

func (r *run) findAllFiles() (err error) {
	for proc := 0; proc < r.plan.allProcs() && err == nil; proc += r.plan.Procs {
		_, err = os.Stat(ioengine.DataFile(r.place.Path, proc))
	}
	return err
}

// awaitOtherRanks keeps the rest of their phase out of the time and the writes that come after it.
func (r *run) awaitOtherRanks(phase *report.Phase) {
	if r.group == nil || r.target == nil || phase.Write == nil || !r.meet() {
		return
	}
	r.addLaterWrites(phase)
}

// addLaterWrites adds to a phase's cost what has reached the devices since its flush, or since
// the last call. It returns that, or nil if it is not known, as after a cool-down.
func (r *run) addLaterWrites(phase *report.Phase) *uint64 {
	if phase.Settings.CooldownSeconds > 0 || phase.Cost == nil || phase.Cost.Backing == nil {
		return nil
	}
	written, isKnown := r.cost.takeWritten()
	if !isKnown {
		return nil
	}
	phase.Cost.Backing.WrittenBytes += written
	return &written
}

// measureAfterPhase follows the last phase of the result, and its --after command.
func (r *run) measureAfterPhase(ctx context.Context) {
	number := len(r.result.Phases)
	if r.hasEnded || r.result.Phases[number-1].Write == nil {
		return
	}
	began := time.Now()
	if !r.measureSpace(ctx, number) {
		return
	}
	phase := &r.result.Phases[number-1]
	phase.Space = &report.Space{System: r.system.Name, SettleSeconds: time.Since(began).Seconds()}
	for _, command := range r.result.Commands {
		if command.AfterPhases == number {
			phase.Space.CommandSeconds += command.Seconds
		}
	}
	phase.Space.LateWrittenBytes = r.addLaterWrites(phase)
}

// measureAtEnd reads once more if a command has run since the last reading.
func (r *run) measureAtEnd(ctx context.Context) {
	last := len(r.readings) - 1
	if r.meet() && last >= 0 && r.readings[last].Commands < len(r.result.Commands) {
		r.noteSpace(ctx, 0)
	}
}
