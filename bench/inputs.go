package bench

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"io"

	"dedisbench/bench/internal/launch"
	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/fstree"
	"dedisbench/report"
)

// digests remembers those of the large inputs, which many phases share.
type digests struct {
	profiles        map[payload.Model]string
	tree, treeModel string
}

// identifyInputs says what the names in a phase's settings stood for. The same file name
// can mean other contents in the next run.
func (r *run) identifyInputs(settings *report.PhaseSettings, index int, task *launch.Task) {
	script := cmp.Or(r.plan.kept, &task.Script)
	isGivenTree := script.Listing != nil && (r.plan.Tree.Base != nil || r.plan.kept != nil)
	if !isGivenTree {
		settings.DistDigest = digestOfRows(script.Rows)
	}
	settings.ModelDigest = r.digests.ofProfile(script.Model)
	if r.generations[index] != nil {
		r.identifyTree(settings, &r.plan.Phases[index])
	}
}

func (r *run) identifyTree(settings *report.PhaseSettings, phase *Phase) {
	tree := &r.plan.Tree
	settings.Tree = cmp.Or(tree.Name, "populated")
	settings.Mutations = new(tree.Mutations)
	if tree.Base == nil {
		settings.TreeDist = phase.DistName
	} else if r.digests.tree == "" {
		r.digests.tree = digestOf(tree.Base.Write)
	}
	settings.TreeDigest = r.digests.tree

	model := tree.Model
	settings.TreeModel = tree.ModelName
	if model == nil {
		model, _ = fstree.LoadModel(defaultTreeModel) // It is built in.
		settings.TreeModel = defaultTreeModel
	}
	if r.digests.treeModel == "" {
		r.digests.treeModel = digestOf(model.Write)
	}
	settings.TreeModelDigest = r.digests.treeModel
}

// ofProfile returns "" for a model without one, which its name describes in full.
func (d *digests) ofProfile(model payload.Model) string {
	profile := model.Profile()
	if profile == nil {
		return ""
	}
	if d.profiles == nil {
		d.profiles = map[payload.Model]string{}
	}
	if d.profiles[model] == "" {
		d.profiles[model] = digestOf(profile.Write)
	}
	return d.profiles[model]
}

// digestOfRows hashes the text that "dedisbench dists --rows" prints.
func digestOfRows(rows []contentdist.Row) string {
	return digestOf(func(w io.Writer) error {
		for _, row := range rows {
			fmt.Fprintln(w, row.Duplicates, row.Contents)
		}
		return nil
	})
}

// digestOf returns the first 16 digits of a SHA-256.
func digestOf(write func(io.Writer) error) string {
	hash := sha256.New()
	_ = write(hash) // Hashing never fails.
	return fmt.Sprintf("%.8x", hash.Sum(nil))
}
