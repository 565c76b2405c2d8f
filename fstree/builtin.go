package fstree

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"

	"dedisbench/internal/envelope"
)

// BuiltIn describes a built-in model: one of the data sets in the paper.
type BuiltIn struct {
	Name        string
	Description string
	rates       rates
	// patterns holds the percentages of Table 3, in its order: B, E, M, BE, BM, ME and BEM.
	patterns [7]uint64
}

// allFiles is 100% in the unit of rates, which is a hundredth of a percent.
const allFiles = 10_000

// rates holds a row of the paper's Table 2, under the paper's names. n is the share of files that
// appear in a step. Any other is the chance of going from one state to another, by their initials:
// nm is from new to modified.
type rates struct{ n, nm, nu, nd, mu, md, mm, um, ud, dn uint64 }

// ListModels returns the built-in models.
func ListModels() []BuiltIn {
	return []BuiltIn{
		{
			Name:        "kernels",
			Description: "releases of the Linux sources",
			rates:       rates{n: 500, nm: 3200, nu: 6500, nd: 300, mu: 4900, md: 300, mm: 4800, um: 1700, ud: 300, dn: 100},
			patterns:    [...]uint64{52, 8, 7, 14, 5, 3, 11},
		},
		{
			Name:        "centos",
			Description: "installations of successive releases",
			rates:       rates{n: 1300, nm: 400, nu: 2200, nd: 7400, mu: 4300, md: 200, mm: 5500, um: 400, ud: 100, dn: 100},
			patterns:    [...]uint64{69, 3, 2, 8, 2, 1, 15},
		},
		{
			Name:        "home",
			Description: "students' home directories, weekly",
			rates:       rates{n: 400, nm: 200, nu: 7800, nd: 2000, mu: 5400, md: 1000, mm: 3600, um: 14, ud: 35, dn: 600},
			patterns:    [...]uint64{38, 3, 8, 10, 11, 1, 29},
		},
		{
			Name:        "macos",
			Description: "a mail and web server, daily",
			rates:       rates{n: 10, nm: 1100, nu: 7800, nd: 1100, mu: 3746, md: 3, mm: 6251, um: 5, ud: 3, dn: 100},
			patterns:    [...]uint64{53, 21, 1, 12, 1, 1, 11},
		},
		{
			Name:        "logs",
			Description: "a list server's /var, weekly",
			rates:       rates{n: 200, nm: 900, nu: 9000, nd: 100, mu: 4440, md: 18, mm: 5542, um: 3, ud: 1, dn: 400},
			patterns:    [...]uint64{42, 34, 5, 6, 0, 1, 10},
		},
		{
			Name:        "sources",
			Description: "a Perforce repository, weekly",
			rates:       rates{n: 20, nm: 700, nu: 8800, nd: 500, mu: 5876, md: 4, mm: 4120, um: 7, ud: 0, dn: 0},
			patterns:    [...]uint64{20, 6, 41, 7, 7, 1, 18},
		},
	}
}

func (b *BuiltIn) model() *Model {
	r := b.rates
	return &Model{markov: markov{
		files:    allFiles,
		appeared: r.n,
		transitions: [numStates][numStates]uint64{
			New:        {Modified: r.nm, Unmodified: r.nu, Deleted: r.nd},
			Modified:   {Modified: r.mm, Unmodified: r.mu, Deleted: r.md},
			Unmodified: {Modified: r.um, Unmodified: allFiles - r.um - r.ud, Deleted: r.ud},
			Deleted:    {New: r.dn, Deleted: allFiles - r.dn},
		},
		patterns: [numPatterns]uint64{
			atBeginning:                    b.patterns[0],
			atEnd:                          b.patterns[1],
			inMiddle:                       b.patterns[2],
			atBeginning | atEnd:            b.patterns[3],
			atBeginning | inMiddle:         b.patterns[4],
			inMiddle | atEnd:               b.patterns[5],
			atBeginning | inMiddle | atEnd: b.patterns[6],
		},
	}}
}

// LoadModel returns the built-in model of that name, or else the one in the file at that path.
func LoadModel(nameOrPath string) (*Model, error) {
	var names []string
	for _, builtIn := range ListModels() {
		names = append(names, builtIn.Name)
		if strings.EqualFold(builtIn.Name, nameOrPath) {
			return builtIn.model(), nil
		}
	}
	m, err := envelope.ReadFile(nameOrPath, ReadModel)
	if errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("no model %q; give the path of a file, or one of %s", nameOrPath, strings.Join(names, ", "))
	}
	return m, err
}
