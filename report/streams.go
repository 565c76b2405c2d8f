package report

func nameOfStream(phase, stream string) string { return phase + ": " + stream }

// withStreamsAsPhases returns the result as it is shown: each phase is followed by its streams.
func (r *Result) withStreamsAsPhases() *Result {
	if r.Sweep != nil {
		return r // Its steps refer to the phases by their indexes.
	}
	shown := *r
	shown.Phases = nil
	for _, phase := range r.Phases {
		streams := phase.Streams
		phase.Streams = nil
		shown.Phases = append(shown.Phases, phase)
		for _, stream := range streams {
			stream.Name = nameOfStream(phase.Name, stream.Name)
			stream.Streams = nil
			shown.Phases = append(shown.Phases, stream)
		}
	}
	return &shown
}

// isTotal reports whether the phase adds up streams.
func (p *Phase) isTotal() bool { return p.Settings.RW == "streams" }
