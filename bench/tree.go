package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"dedisbench/accessgen"
	"dedisbench/bench/internal/launch"
	"dedisbench/bench/internal/workload"
	"dedisbench/contentdist/payload"
	"dedisbench/dedisgen"
	"dedisbench/fstree"
	"dedisbench/internal/wide"
	"dedisbench/report"
)

// populatedUnits bounds a populated series, which is repeated to fill more.
const populatedUnits = 1 << 21

const defaultTreeModel = "home"

// TreeSpec describes a series of snapshots.
type TreeSpec struct {
	// Base is the first. If it is nil, one is populated with the phase's distribution.
	Base *fstree.Tree
	// Name labels Base in the result.
	Name string
	// Model changes it so many times; nil stands for the built-in "home".
	Model     *fstree.Model
	Mutations int
	// ModelName labels Model in the result.
	ModelName string
}

func (t *TreeSpec) name() string { return "tree: " + cmp.Or(t.Name, "populated") }

// planTrees lays the series out for the phases that write it.
func (r *run) planTrees(ctx context.Context) (err error) {
	r.generations = map[int][]*launch.Task{}
	for i, phase := range r.plan.Phases {
		if err == nil && (phase.RW == Backup || i == 0 && r.plan.Prefill == PrefillTree) {
			r.show("making the tree")(report.Progress{})
			r.generations[i], err = untilCancelled(ctx, func() ([]*launch.Task, error) { return r.plan.generationTasks(i) })
		}
	}
	return err
}

// generationTasks divides one pass among the generations, in proportion to their sizes.
func (p *plan) generationTasks(index int) (tasks []*launch.Task, err error) {
	pass := p.load(index, treeStream, p.dataBytes(), 0)
	listings, model, err := p.listGenerations(&p.Phases[index], pass)
	if err != nil {
		return nil, err
	}
	var all, sofar, firstBlock uint64
	for _, listing := range listings {
		all += listing.Slots
	}
	lanes := uint64(pass.Layout.Lanes())
	shortestStripe := pass.Layout.Blocks / uint64(pass.Layout.Workers)
	for i, listing := range listings {
		sofar += listing.Slots
		end := wide.MulDiv(shortestStripe, sofar, all)
		if end == firstBlock {
			return nil, errors.New("a generation of the tree would get no block; raise --file-size, or lower --mutations")
		}
		task := *pass
		task.Listing = listing
		task.FirstBlock = firstBlock
		task.Model = model
		task.Access = accessgen.Sequential
		task.SetOps((end-firstBlock)*lanes, 0)
		if i == len(listings)-1 {
			task.SetOps(pass.Layout.PassOps()-firstBlock*lanes, 0)
		}
		tasks = append(tasks, &task)
		firstBlock = end
	}
	return tasks, model.Validate(pass.DedupUnit)
}

// listGenerations gives each chunk a whole number of dedup units, so that equal chunks are
// equal blocks wherever they lie.
func (p *plan) listGenerations(phase *Phase, pass *launch.Task) (listings []*workload.Listing, model payload.Model, err error) {
	tree := p.Tree.Base
	changes := p.Tree.Model
	unit := pass.DedupUnit
	if changes == nil {
		changes, err = fstree.LoadModel(defaultTreeModel)
	}
	if tree == nil && err == nil {
		units := min(pass.Ops*pass.UnitsPerOp(), populatedUnits) / uint64(p.Tree.Mutations+1)
		tree, err = fstree.Populate(fstree.DefaultShape(), dedisgen.Content{Dist: phase.Dist, Seed: p.Seed}, int64(max(units, 1))*min(unit, 8<<10))
	}
	firstIDs := map[fstree.Chunk]uint64{}
	contents := uint64(0)
	for err == nil {
		listing := new(workload.Listing)
		for file := range tree.Files() {
			for chunk := range file.Chunks {
				units := uint64(max(1, (int64(chunk.Size)+unit/2)/unit))
				if _, known := firstIDs[chunk]; !known {
					firstIDs[chunk] = contents
					contents += units
				}
				listing.Append(firstIDs[chunk], units)
			}
		}
		listings = append(listings, listing)
		if listing.Slots == 0 {
			return nil, model, fmt.Errorf("generation %d of the tree has no data; give a larger tree, or lower --mutations", len(listings)-1)
		} else if len(listings) > p.Tree.Mutations {
			for _, listing := range listings {
				listing.Contents = contents
			}
			return listings, cmp.Or(phase.Model, tree.Content()), nil
		}
		tree, err = changes.Mutate(tree, 0, p.Seed)
	}
	return nil, model, err
}

func (r *run) runBackup(ctx context.Context, index int, step string) (outcome *launch.Outcome) {
	for i, task := range r.generations[index] {
		// A prefill from the same tree has other contents, or the backup would store nothing.
		task.Content.Stream += backupStream - treeStream
		phase := report.Phase{Name: fmt.Sprint(r.plan.Phases[index].name(), " ", i)}
		outcome = r.runMeasured(ctx, index, task, phase, fmt.Sprint(step, " ", i))
		if outcome == nil {
			break
		}
		// The last waits for the --after command.
		if i < len(r.generations[index])-1 {
			r.measureAfterPhase(ctx)
		}
		if r.hasEnded {
			return nil
		}
	}
	return outcome
}
