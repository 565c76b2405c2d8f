package bench

import (
	"dedisbench/internal/probe"
	"dedisbench/report"
)

// directMeter compares the bytes of the phases with those that the system says went past its cache.
type directMeter struct {
	read, written             uint64
	directRead, directWritten uint64
}

// describeModes names what the flag on the files should lead to. It comes before the first phase.
func describeModes(target *report.Target, system *probe.System) {
	mode := report.Buffered
	switch isRecognised := system.Scheme.Family != ""; {
	case !target.Direct:
	case system.Caches && isRecognised:
		mode = report.Cached
	default:
		mode = report.Direct
	}
	target.ReadMode = mode
	target.WriteMode = mode
	if system.Direct == probe.DirectIgnored {
		target.Direct = false
	}
}

// watchDirect starts to count a phase. The function that it returns takes the finished phase,
// and corrects the target's modes by what the system counted.
func (r *run) watchDirect() (finish func(*report.Phase)) {
	count := r.system.CountDirect
	if count == nil {
		return func(*report.Phase) {}
	}
	readBefore, writtenBefore := count()
	return func(phase *report.Phase) {
		read, written := count()
		m := &r.direct
		target := r.result.Target
		// The system also counts other ranks, and a cool-down, which do as this phase does.
		if phase.Read != nil {
			m.read += phase.Read.Bytes
			m.directRead += min(phase.Read.Bytes, read-min(read, readBefore))
		}
		if phase.Write != nil {
			m.written += phase.Write.Bytes
			m.directWritten += min(phase.Write.Bytes, written-min(written, writtenBefore))
		}
		otherwise := report.Buffered
		if r.target.Info().Direct {
			otherwise = report.Cached
		}
		target.ReadMode = modeOf(m.directRead, m.read, otherwise)
		target.WriteMode = modeOf(m.directWritten, m.written, otherwise)
		target.Direct = isDirect(target.ReadMode) || isDirect(target.WriteMode)
	}
}

func isDirect(mode report.Mode) bool { return mode == report.Direct || mode == report.PartlyDirect }

// modeOf returns "" if there were no bytes.
func modeOf(direct, all uint64, otherwise report.Mode) report.Mode {
	const margin = 0.01
	switch share := float64(direct) / float64(all); {
	case all == 0:
		return ""
	case share < margin:
		return otherwise
	case share < 1-margin:
		return report.PartlyDirect
	}
	return report.Direct
}
