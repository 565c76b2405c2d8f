package plan

import (
	"cmp"
	"errors"
	"fmt"

	"dedisbench/accessgen"
	"dedisbench/bench/internal/source"
	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/dedisgen"
	"dedisbench/fstree"
	"dedisbench/internal/wide"
)

const (
	defaultTreeModel = "home"
	// maxPopulatedUnits bounds a series that is populated. It is repeated to fill more.
	maxPopulatedUnits = 1 << 21
	// populatedChunkBytes is the usual size of a chunk in a populated tree.
	populatedChunkBytes = 8 << 10
)

// UsesTree reports whether the plan needs [Plan.WithTrees].
func (p *Plan) UsesTree() bool {
	for index := range p.Phases {
		if p.usesTree(index) {
			return true
		}
	}
	return false
}

// WithTrees returns a copy of the plan in which the series of trees are laid out. It is a step of
// its own because a large tree takes a while.
func (p *Plan) WithTrees() (*Plan, error) {
	model := p.Tree.Model
	if model == nil {
		var err error
		if model, err = fstree.LoadModel(defaultTreeModel); err != nil {
			return nil, err
		}
	}
	trees := map[int][]*source.Tree{}
	for index := range p.Phases {
		if !p.usesTree(index) {
			continue
		}
		planner := phasePlanner{Plan: p, workload: p.workloadsOf(&p.Phases[index], index)[0]}
		series, err := planner.layOutSeries(model)
		if err != nil {
			return nil, err
		}
		trees[index] = series
	}
	complete := *p
	complete.trees = trees
	complete.treeModelDigest = digestOf(model.Write)
	if p.Tree.Base != nil {
		complete.treeDigest = digestOf(p.Tree.Base.Write)
	}
	return &complete, nil
}

// layOutSeries divides one pass among the generations, in proportion to their sizes.
func (p *phasePlanner) layOutSeries(model *fstree.Model) ([]*source.Tree, error) {
	pass := p.loadSource(treePrefillUse, p.DataBytes(), 0)
	listings, contentModel, err := p.listGenerations(model, pass)
	if err != nil {
		return nil, err
	}
	pass.Access = accessgen.Sequential
	pass.Mix = nil
	pass.Model.Model = p.inFormat(cmp.Or(p.phase.Model, contentModel))
	var allSlots uint64
	for _, listing := range listings {
		allSlots += listing.Slots
	}

	workers := uint64(pass.Layout.Workers())
	var series []*source.Tree
	var slotsSoFar, firstBlock uint64
	for i, listing := range listings {
		slotsSoFar += listing.Slots
		endBlock := wide.MulDiv(pass.Layout.ShortestStripe(), slotsSoFar, allSlots)
		if p.alignsTrees() {
			endBlock = alignedEnd(pass, firstBlock, endBlock)
		}
		if endBlock == firstBlock {
			return nil, errors.New("a generation of the tree would get no block; raise --file-size, or lower --mutations")
		}
		blocks := (endBlock - firstBlock) * workers
		if i == len(listings)-1 {
			// The last also gets the extra block that some stripes have.
			blocks = pass.Layout.PassBlocks() - firstBlock*workers
		}
		generation := &source.Tree{Base: *pass, FirstBlock: firstBlock, Listing: listing, IsAligned: p.alignsTrees()}
		generation.Base.SetOps(blocks, 0)
		series = append(series, generation)
		firstBlock = endBlock
	}
	return series, pass.Model.Validate(pass.DedupUnit)
}

func (p *Plan) alignsTrees() bool { return p.contentFormat() > contentdist.FormatVersion }

// alignedEnd ends a generation after a whole extent, unless that would shorten it by much.
func alignedEnd(pass *source.Synthetic, firstBlock, endBlock uint64) uint64 {
	const leastExtents = 16
	extentBlocks := max(1, source.ExtentUnits(pass.DedupUnit)*uint64(pass.DedupUnit)/uint64(pass.BlockSize))
	if endBlock-firstBlock < leastExtents*extentBlocks {
		return endBlock
	}
	return endBlock - endBlock%extentBlocks
}

// listGenerations returns the contents of each generation, and the tree's own model of their bytes.
func (p *phasePlanner) listGenerations(model *fstree.Model, pass *source.Synthetic) ([]source.Listing, payload.Model, error) {
	tree, err := p.firstGeneration(pass)
	if err != nil {
		return nil, payload.Model{}, err
	}
	ids := chunkIDs{unit: pass.DedupUnit, first: map[fstree.Chunk]uint64{}}
	listings := make([]source.Listing, p.Tree.Mutations+1)
	aligner := newTreeAligner(pass.DedupUnit)
	for generation := range listings {
		if generation > 0 {
			if tree, err = model.Mutate(tree, 0, p.Seed); err != nil {
				return nil, payload.Model{}, err
			}
		}
		for file := range tree.Files() {
			units := ids.list(file)
			if p.alignsTrees() {
				aligner.addFile(generation, units)
			} else {
				units.appendTo(&listings[generation])
			}
		}
	}
	if p.alignsTrees() {
		listings = aligner.listings(len(listings))
	}
	for generation := range listings {
		if listings[generation].Slots == 0 {
			return nil, payload.Model{}, fmt.Errorf("generation %d of the tree has no data; give a larger tree, or lower --mutations", generation)
		}
		listings[generation].Contents = ids.count
	}
	return listings, tree.Content(), nil
}

// firstGeneration populates a tree if the user gave none.
func (p *phasePlanner) firstGeneration(pass *source.Synthetic) (*fstree.Tree, error) {
	if p.Tree.Base != nil {
		return p.Tree.Base, nil
	}
	seriesUnits := min(uint64(p.DataBytes()/pass.DedupUnit), maxPopulatedUnits)
	units := max(1, seriesUnits/uint64(p.Tree.Mutations+1))
	// A chunk becomes at least one unit, however large the units are.
	bytes := int64(units) * min(pass.DedupUnit, populatedChunkBytes)
	return fstree.Populate(fstree.DefaultShape(), dedisgen.Content{Dist: p.phase.Dist, Seed: p.Seed}, bytes)
}

// chunkIDs gives each chunk of a series a whole number of dedup units, and each of those a content
// ID. So equal chunks become equal blocks, wherever they lie.
type chunkIDs struct {
	unit int64
	// first holds the ID of each chunk's first unit.
	first map[fstree.Chunk]uint64
	count uint64
}

func (c *chunkIDs) list(file fstree.File) (list unitList) {
	for chunk := range file.Chunks {
		units := uint64(max(1, (int64(chunk.Size)+c.unit/2)/c.unit))
		if _, isKnown := c.first[chunk]; !isKnown {
			c.first[chunk] = c.count
			c.count += units
		}
		list.add(idRun{first: c.first[chunk], count: units})
	}
	return list
}
