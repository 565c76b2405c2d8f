package plan

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"io"
	"slices"

	"dedisbench/accessgen"
	"dedisbench/bench/internal/launch"
	"dedisbench/bench/internal/source"
	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/twin"
	"dedisbench/report"
)

// This file puts the plan in the words of the result.

// Settings returns the settings of the whole run, for its result.
func (p *Plan) Settings() report.Settings {
	return report.Settings{
		Engine:          string(p.Engine),
		Procs:           p.AllProcs(),
		Ranks:           p.Ranks.Size,
		FileSize:        p.FileSize,
		Offset:          p.Offset,
		Direct:          string(p.Direct),
		Prefill:         string(p.Prefill),
		Keep:            p.Keep,
		Force:           p.Force,
		Overcommit:      p.Overcommit,
		IntervalSeconds: p.Interval.Seconds(),
		Verify:          p.Verify,
		CrossRead:       p.CrossRead,
		Reused:          p.Kept != nil,
	}
}

// origin is what the result says of a source.
type origin struct {
	source.Shape
	// details holds the access pattern and the distribution. It is empty for a source without them.
	details source.Synthetic
	isTree  bool
}

func originOf(of source.Source) origin {
	described := origin{Shape: of.Shape()}
	switch s := of.(type) {
	case *source.Synthetic:
		described.details = *s
	case *source.Trace:
		described.details = s.Base
		if s.HasHashes {
			described.details.Rows = nil
		}
	case *source.Tree:
		described.details = s.Base
		described.isTree = true
	}
	return described
}

func (o *origin) describeContent(settings *report.PhaseSettings) {
	settings.Sampling = string(o.details.Sampling)
	settings.Model = o.Model.String()
	if o.details.HasTwin() {
		settings.Model = "twin"
	}
	settings.ZeroPct = o.details.ZeroPct
	settings.HoldRatio = o.HoldsRatio
	settings.ContentFormat = 0
	if o.ContentFormat > contentdist.FormatVersion {
		settings.ContentFormat = o.ContentFormat
	}
}

// keptOrigin describes the last task that wrote the kept data, if there is one.
func (p *Plan) keptOrigin() (origin, bool) {
	if p.Kept == nil {
		return origin{}, false
	}
	for _, record := range slices.Backward(p.Kept.Records) {
		if last := originOf(record.Source); last.BlocksToWrite > 0 {
			return last, true
		}
	}
	return origin{}, false
}

// settings describes one of the phase's measured tasks.
func (p *phasePlanner) settings(task *launch.Task) report.PhaseSettings {
	phase := p.phase
	own := originOf(task.Source)
	settings := report.PhaseSettings{
		RW:              string(phase.RW),
		Access:          string(own.details.Access),
		BlockSize:       own.BlockSize,
		DedupUnit:       own.DedupUnit,
		Workers:         phase.Workers,
		IODepth:         task.Depth,
		FileSize:        p.regionBytes(),
		BlockSizes:      formatSizes(phase.Sizes),
		DiscardPct:      phase.DiscardPct,
		Amount:          p.amount(),
		DurationSeconds: task.Duration.Seconds(),
		Rate:            float64(task.Pace.Rate),
		Arrival:         string(task.Pace.Arrival),
		Burst:           task.Pace.Burst,
		WarmupSeconds:   phase.warmup().Seconds(),
		SteadySeconds:   phase.Steady.Seconds(),
		CooldownSeconds: phase.Cooldown.Seconds(),
		Fsync:           phase.Fsync,
		Fdatasync:       phase.Fdatasync,
		Sync:            string(task.Sync),
		Weight:          task.Weight,
		Evict:           task.Evict,
		Dist:            phase.DistName,
	}
	own.describeContent(&settings)
	if phase.Twin != nil {
		settings.Dist = "twin " + phase.Twin.Name()
	}
	if p.stream > 0 {
		settings.Procs = own.Layout.Procs
		settings.Target = p.target
	}
	if trace, isTrace := task.Source.(*source.Trace); isTrace {
		p.describeTrace(&settings, trace)
	}
	if own.isTree {
		settings.Amount = int64(own.BlocksToWrite) * own.BlockSize
		settings.Dist = "tree: " + p.treeName()
	}
	if kept, isKept := p.keptOrigin(); isKept {
		settings.Dist = "as kept"
		kept.describeContent(&settings)
	}
	if phase.RW == Mixed {
		settings.ReadPct = new(phase.readPct())
		settings.ReadRate = float64(phase.ReadRate)
		settings.WriteRate = float64(phase.WriteRate)
	}
	if own.details.Access == accessgen.NURand {
		settings.NURandA = new(own.details.NURandA)
		settings.NURandC = new(own.details.NURandC)
	}
	return settings
}

// settingsOfStreams describes a phase that has several. Each of them has its own settings too.
func (p *Plan) settingsOfStreams(phase *Phase) report.PhaseSettings {
	return report.PhaseSettings{
		RW:              "streams",
		FileSize:        p.FileSize,
		Amount:          phase.Amount,
		Rate:            float64(phase.Rate),
		WarmupSeconds:   phase.Warmup.Seconds(),
		CooldownSeconds: phase.Cooldown.Seconds(),
	}
}

// settingsOfDeletion describes the data that a prefill gives it.
func (p *phasePlanner) settingsOfDeletion() report.PhaseSettings {
	task := p.newTask(p.sequentialSource(prefillUse))
	settings := p.settings(task)
	p.identifyInputs(&settings, task.Source)
	settings.Amount = 0
	return settings
}

func (p *Plan) treeName() string { return cmp.Or(p.Tree.Name, "populated") }

// identifyInputs says what the names in a phase's settings stood for. The same file name
// can mean other contents in the next run.
func (p *phasePlanner) identifyInputs(settings *report.PhaseSettings, of source.Source) {
	contents, isKept := p.keptOrigin()
	if !isKept {
		contents = originOf(of)
	}
	isPopulated := !isKept && p.Tree.Base == nil
	if len(contents.details.Rows) > 0 && (!contents.isTree || isPopulated) {
		settings.DistDigest = digestOfRows(contents.details.Rows)
	}
	if contents.details.HasTwin() {
		settings.DistDigest = p.twinDigest(contents.details.Twin.Model)
	}
	settings.ModelDigest = p.profileDigest(contents.Model)
	if p.trees[p.index] == nil {
		return
	}
	settings.Tree = p.treeName()
	settings.TreeDigest = p.treeDigest
	if p.Tree.Base == nil {
		settings.TreeDist = p.phase.DistName
	}
	settings.TreeModel = p.Tree.ModelName
	if p.Tree.Model == nil {
		settings.TreeModel = defaultTreeModel
	}
	settings.TreeModelDigest = p.treeModelDigest
	settings.Mutations = new(p.Tree.Mutations)
}

// digestInputs hashes each profile and twin of the spec once, however many phases use it.
func (p *Plan) digestInputs() {
	p.profileDigests = map[payload.Model]string{}
	p.twinDigests = map[*twin.Model]string{}
	for w := range p.allWorkloads() {
		phase := w.phase
		p.profileDigests[phase.Model] = p.profileDigest(phase.Model)
		if phase.Twin != nil {
			p.twinDigests[twin.ModelOf(phase.Twin)] = p.twinDigest(twin.ModelOf(phase.Twin))
		}
	}
}

func (p *Plan) twinDigest(model *twin.Model) string {
	if digest, isKnown := p.twinDigests[model]; isKnown {
		return digest
	}
	return digestOf(twin.New("", model).Write)
}

// profileDigest returns "" for a model without a profile, which its name describes in full.
func (p *Plan) profileDigest(model payload.Model) string {
	if digest, isKnown := p.profileDigests[model]; isKnown {
		return digest
	}
	if model.Profile() == nil {
		return ""
	}
	return digestOf(model.Profile().Write)
}

// digestOfRows hashes the text that "dedisbench dists --rows" prints.
func digestOfRows(rows []contentdist.Row) string {
	return digestOf(func(w io.Writer) error {
		distribution, err := contentdist.New(rows)
		if err == nil {
			_, err = distribution.WriteTo(w)
		}
		return err
	})
}

// digestOf returns the first 16 hexadecimal digits of the SHA-256 of what write writes.
func digestOf(write func(io.Writer) error) string {
	hash := sha256.New()
	_ = write(hash) // The inputs are valid, and hashing never fails.
	return fmt.Sprintf("%.8x", hash.Sum(nil))
}
