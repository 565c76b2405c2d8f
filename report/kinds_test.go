package report_test

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"

	"dedisbench/internal/testenv"
	"dedisbench/report"
)

func TestEachKindIsStoredUnderItsOwnName(t *testing.T) {
	for _, kind := range report.Kinds() {
		var phase report.Phase
		ops := &report.Operations{Ops: 7}
		phase.Set(kind, ops)
		var interval report.Interval
		intervalOps := &report.IntervalOperations{Ops: 7}
		interval.Set(kind, intervalOps)

		if phase.Of(kind) != ops || interval.Of(kind) != intervalOps {
			t.Errorf("%s: Of does not return what Set stored", kind)
		}
		for _, holder := range []any{phase, interval} {
			testenv.WantText(t, string(testenv.Must(json.Marshal(holder))), `"`+string(kind)+`":{"ops":7,`)
		}
	}
}

func TestEachFieldOfOperationsHasAKind(t *testing.T) {
	for holder, figures := range map[reflect.Type]reflect.Type{
		reflect.TypeFor[report.Phase]():    reflect.TypeFor[*report.Operations](),
		reflect.TypeFor[report.Interval](): reflect.TypeFor[*report.IntervalOperations](),
	} {
		fields := 0
		for _, field := range reflect.VisibleFields(holder) {
			if field.Type == figures {
				fields++
			}
		}
		if fields != len(report.Kinds()) {
			t.Errorf("%v has %d fields of operations, but the kinds are %v", holder, fields, report.Kinds())
		}
	}
}

func TestEveryRenderingShowsEachKindThatHasARange(t *testing.T) {
	for _, kind := range report.Kinds() {
		latency := &report.Latency{P50: 1000, P99: 2000}
		interval := report.Interval{Seconds: 1}
		interval.Set(kind, &report.IntervalOperations{Ops: 7, Latency: latency})
		phase := report.Phase{Name: "only", Intervals: []report.Interval{interval}}
		phase.Set(kind, &report.Operations{Ops: 7, Latency: latency})
		result := report.Result{Status: report.OK, Phases: []report.Phase{phase}}

		var tables, page, series, histograms strings.Builder
		testenv.Check(t, result.WriteText(&tables))
		testenv.Check(t, result.WriteHTML(&page))
		testenv.Check(t, report.WriteSeries(&series, report.PhaseRef{Number: 1}, interval))
		histogramLog := report.HistogramLog{Tagged: true}
		testenv.Check(t, histogramLog.Write(&histograms, report.PhaseRef{Number: 1}, interval))

		testenv.WantText(t, tables.String(), "only   "+string(kind))
		for mark, text := range map[string]string{
			string(kind) + " p99":      page.String(),
			"," + string(kind) + ",7,": series.String(),
			"Tag=1-" + string(kind):    histograms.String(),
		} {
			if isShown := strings.Contains(text, mark); isShown != kind.HasRange() {
				t.Errorf("%q is shown: %v, but %s has a range: %v", mark, isShown, kind, kind.HasRange())
			}
		}
	}
}

func TestAnUnknownKindHasNoFigures(t *testing.T) {
	const unknown report.Kind = "unknown"
	if unknown.HasRange() || new(report.Phase).Of(unknown) != nil || new(report.Interval).Of(unknown) != nil {
		t.Error("an unknown kind has a range or has figures")
	}
}

// The logs ask this for every operation.
func TestAskingForARangeDoesNotAllocate(t *testing.T) {
	for _, kind := range report.Kinds() {
		if allocations := testing.AllocsPerRun(100, func() { _ = kind.HasRange() }); allocations > 0 {
			t.Errorf("%s takes %v allocations", kind, allocations)
		}
	}
}
