package fiojob

// readRate translates the limits on speed. fio has one for each clone and each kind. A mix with
// limits reaches both, whatever rwmixread says.
func (j *job) readRate() {
	from := key("rate_iops")
	rates := j.ratesOf(from)
	if byBytes := j.ratesOf("rate"); len(byBytes) > 0 {
		if len(rates) > 0 {
			j.refuse("rate", "it conflicts with rate_iops; give only one of them")
		}
		from = "rate"
		rates = byBytes
	}
	j.isPaced = len(rates) > 0
	isMixed := len(j.kinds) > 1
	switch {
	case len(rates) == 0 && isMixed:
		percent, shareKey := j.readShare()
		j.set("read-pct", formatCount(percent), shareKey)
		return
	case len(rates) == 0:
		return
	case len(rates) < len(j.kinds):
		j.refuse(from, "a mix cannot limit only its reads or only its writes; limit both, or use a job for each")
	case isMixed:
		j.set("read-rate", formatFigure(rates[0]), from)
		j.set("write-rate", formatFigure(rates[1]), from)
		if _, shareKey := j.readShare(); j.has(shareKey) {
			j.note(shareKey, "as in fio, the limits in "+string(from)+" decide the share of reads")
		}
	default:
		j.set("rate", formatFigure(rates[0]), from)
	}
	if choose(&j.reader, "rate_process", "linear", map[string]bool{"linear": false, "poisson": true}) {
		j.set("arrival", "poisson", "rate_process")
	}
}

// ratesOf returns the operations a second of all clones, for each of the job's kinds that has a limit.
func (j *job) ratesOf(k key) (rates []float64) {
	for _, of := range j.kinds {
		part := j.partFor(k, of)
		if part == "" {
			continue
		}
		rate := float64(j.numberIn(k, part)) * float64(j.clones)
		if k == "rate" {
			rate /= j.sizes.mean()
		}
		if rate > 0 {
			rates = append(rates, rate)
		}
	}
	return rates
}
