package ranks

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"path/filepath"
	"slices"

	"dedisbench/bench/internal/assess"
	"dedisbench/bench/internal/manifest"
	"dedisbench/bench/internal/plan"
	"dedisbench/internal/sysinfo"
)

// Exchange tells all ranks what this one has written so far, and returns what another one has.
func (g *Group) Exchange(own *manifest.Manifest, otherRank int) (*manifest.Manifest, error) {
	g.exchanges++
	name := fmt.Sprint("written-", g.exchanges)
	if err := g.peers.Put(name, own.Write); err != nil {
		return nil, err
	}
	if err := g.Barrier(); err != nil {
		return nil, err
	}
	return manifest.ReadFile(g.peers.Path(name, otherRank))
}

// SavePart publishes this rank's result and observations.
func (g *Group) SavePart(p *plan.Plan, observed *assess.Observations) error {
	if g.IsAlone() {
		return nil
	}
	var records bytes.Buffer
	if err := p.ManifestOf(observed.Records).Write(&records); err != nil {
		return err
	}
	own := &part{
		Schema:   partSchema,
		Session:  filepath.Base(g.peers.Session),
		Rank:     g.peers.Rank,
		Size:     g.peers.Size,
		Host:     sysinfo.Host(),
		Result:   g.state.Result,
		Records:  records.Bytes(),
		Reused:   observed.Reused,
		Roles:    observed.Roles,
		Grain:    observed.Grain,
		Found:    observed.Found,
		Traits:   observed.Traits,
		Readings: observed.Readings,
	}
	return g.peers.Put(partsName, func(w io.Writer) error { return json.NewEncoder(w).Encode(own) })
}

// Gather is for rank 0. It waits for the parts of all ranks that live, merges them into the
// result, and returns the observations of all ranks. If that fails, it returns its own.
func (g *Group) Gather(own *assess.Observations) *assess.Observations {
	if g.IsAlone() {
		return own
	}
	g.state.Announce("waiting for the other ranks")
	missing := g.peers.Collect(partsName)
	var paths []string
	for rank := range g.peers.Size {
		if !slices.Contains(missing, rank) {
			paths = append(paths, g.peers.Path(partsName, rank))
		}
	}
	all, err := Merge(paths, g.state)
	if err != nil {
		g.state.Fail(err)
		return own
	}
	return all
}
