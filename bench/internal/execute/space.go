package execute

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"dedisbench/bench/internal/assess"
	"dedisbench/bench/internal/source"
	"dedisbench/bench/internal/wait"
	"dedisbench/internal/probe"
	"dedisbench/ioengine"
	"dedisbench/report"
)

// leastSettleTime is how long a storage system gets to settle, however short the stall timeout is.
const leastSettleTime = 3 * time.Minute

// spaceMeter asks the storage system how much space it has gained. Only the first rank reads, and
// the others wait for it. Package assess turns the readings into figures.
type spaceMeter struct {
	Setup
	observed  *assess.Observations
	launchers *launchers
	// baseline is the space in use before the first write. It is nil if space is not measured.
	baseline *probe.Reading
	// last is the newest reading, which may be the baseline. It followed so many records and hooks.
	last        *probe.Reading
	lastRecords int
	lastHooks   int
}

func newSpaceMeter(setup Setup, observed *assess.Observations, launchers *launchers) *spaceMeter {
	observed.Traits = setup.Target.System.SpaceTraits()
	return &spaceMeter{Setup: setup, observed: observed, launchers: launchers}
}

// readBaseline comes before the first write.
func (m *spaceMeter) readBaseline(ctx context.Context) {
	canRead := m.Target.System.Read != nil && !m.State.HasEnded()
	if canRead && m.Plan.Rank == 0 && m.Plan.MayWrite() {
		m.baseline = m.read(ctx)
		m.last = m.baseline
	}
}

// measureIfOutdated makes sure of a reading to compare with, before a phase that frees space.
func (m *spaceMeter) measureIfOutdated(ctx context.Context) {
	isOutdated := m.lastRecords < len(m.observed.Records) || m.lastHooks < len(m.State.Result.Commands)
	if m.Group.Any(m.baseline != nil && isOutdated) {
		m.measure(ctx, 0)
	}
}

// measureAfterPhase follows the last phase of the result, and its --after hook.
func (m *spaceMeter) measureAfterPhase(ctx context.Context, last *measured) {
	result := m.State.Result
	number := len(result.Phases)
	if m.State.HasEnded() || !last.changesData {
		return
	}
	before := m.last
	began := time.Now()
	isMeasured := m.measure(ctx, number)
	if !isMeasured {
		return
	}
	space := &report.Space{System: m.Target.System.Name, SettleSeconds: time.Since(began).Seconds()}
	for _, hook := range result.Commands {
		if hook.AfterPhases == number {
			space.CommandSeconds += hook.Seconds
		}
	}
	phase := &result.Phases[number-1]
	space.LateWrittenBytes = last.cost.addLaterWrites(phase)
	phase.Space = space
	if last.freesData {
		phase.Reclaimed = assess.Reclaimed(before, m.last, last.startedAt)
	}
}

// measureAtEnd reads once more if a hook has run since the last reading.
func (m *spaceMeter) measureAtEnd(ctx context.Context) {
	m.Group.Meet()
	readings := m.observed.Readings
	if m.State.HasEnded() || len(readings) == 0 {
		return
	}
	if readings[len(readings)-1].Commands < len(m.State.Result.Commands) {
		m.addReading(ctx, 0)
	}
}

// measure adds a reading once all ranks have come this far, and reports whether it could. phase is
// as in [assess.SpaceReading].
func (m *spaceMeter) measure(ctx context.Context, phase int) (isMeasured bool) {
	if !m.Target.Exists() {
		return false
	}
	needsClosedFiles := m.Group.Any(m.Target.System.SettlesOnClose && m.baseline != nil)
	if m.State.HasEnded() {
		return false
	}
	if !needsClosedFiles {
		return m.addReading(ctx, phase)
	}
	m.launchers.whileClosed("after measuring the space", func() { isMeasured = m.addReading(ctx, phase) })
	return isMeasured
}

func (m *spaceMeter) addReading(ctx context.Context, phase int) (isAdded bool) {
	if m.baseline == nil || m.Target.IsStuck() {
		return false
	}
	reading := m.read(ctx)
	if reading != nil && !m.coversAllRanks(reading) {
		m.State.Warn("the space in use is not measured, as the ranks may not share one target")
		reading = nil
	}
	if reading == nil {
		m.baseline = nil // The next would fail too, perhaps after minutes.
		return false
	}
	m.last = reading
	m.lastRecords = len(m.observed.Records)
	m.lastHooks = len(m.State.Result.Commands)
	gain := reading.Since(m.baseline)
	if m.Target.SkipsDedup {
		// What went past the dedup table is missing from the system's account of it.
		gain.Data = 0
		gain.Dedup = probe.Reduction{}
		gain.Compression = probe.Reduction{}
	}
	m.observed.Readings = append(m.observed.Readings, assess.SpaceReading{
		Phase:    phase,
		Records:  len(m.observed.Records),
		Commands: len(m.State.Result.Commands),
		Gain:     gain,
	})
	return true
}

// read waits for the system to settle. It returns nil, with a warning, if there is no answer.
func (m *spaceMeter) read(ctx context.Context) *probe.Reading {
	m.State.Announce("waiting for the storage to settle")
	// A wait that is given up must not go on beside the next phase.
	settling, stopSettling := context.WithCancel(ctx)
	defer stopSettling()
	system := m.Target.System
	read := system.Read
	hasFreed := func(record *source.Record) bool { return record.Source.Shape().Ops.EraseData() }
	if slices.ContainsFunc(m.observed.Records[m.lastRecords:], hasFreed) {
		read = system.ReadAfterFreeing
	}
	timeout := m.Target.Timeout(leastSettleTime)
	var reading probe.Reading
	err := wait.AtMost(timeout, func() (err error) {
		reading, err = read(settling)
		return err
	})
	switch {
	case ctx.Err() != nil:
		m.Group.EndAllFor(context.Cause(ctx))
		return nil
	case errors.Is(err, wait.ErrNoAnswer):
		m.State.Warn(fmt.Sprintf("the space in use is not measured, as %s has not settled within %v; raise --stall-timeout", system.Name, timeout))
		return nil
	case err != nil:
		m.State.Warn(fmt.Sprintf("the space in use is not measured: %v; check that, or give --probe a command of your own", err))
		return nil
	case reading.IsUnsettled:
		m.State.Warn(fmt.Sprintf("the space in use on %s did not stand still, so its figures may hold others' work; measure on storage that is otherwise idle", system.Name))
	}
	if reading.StillSince.IsZero() {
		reading.StillSince = time.Now()
	}
	return &reading
}

// coversAllRanks reports whether the data of all ranks lies on the system that was read. One that
// tells its logical size is trusted here, as the assessment checks that size.
func (m *spaceMeter) coversAllRanks(reading *probe.Reading) bool {
	if m.Plan.NumRanks == 1 || reading.Logical != nil {
		return true
	}
	if m.Target.Place.IsDevice {
		return false
	}
	return m.Target.Do(m.findFileOfEachRank) == nil
}

func (m *spaceMeter) findFileOfEachRank() error {
	for rank := range m.Plan.NumRanks {
		if _, err := os.Stat(ioengine.DataFile(m.Target.Place.Path, rank*m.Plan.Procs)); err != nil {
			return err
		}
	}
	return nil
}
