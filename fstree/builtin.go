package fstree

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"

	"dedisbench/internal/envelope"
)

// BuiltIn describes a built-in model: one of the paper's data sets.
type BuiltIn struct {
	Name, Description string
	// The figures of Tables 2 and 3, in hundredths of a percent: N, NM, NU, ND, MU, MD,
	// MM, UM, UD and DN; then B, E, M, BE, BM, ME and BEM.
	rates    [10]uint64
	patterns [7]uint64
}

// ListModels returns the built-in models.
func ListModels() []BuiltIn {
	return []BuiltIn{
		{"kernels", "releases of the Linux sources", [...]uint64{500, 3200, 6500, 300, 4900, 300, 4800, 1700, 300, 100}, [...]uint64{52, 8, 7, 14, 5, 3, 11}},
		{"centos", "installations of successive releases", [...]uint64{1300, 400, 2200, 7400, 4300, 200, 5500, 400, 100, 100}, [...]uint64{69, 3, 2, 8, 2, 1, 15}},
		{"home", "students' home directories, weekly", [...]uint64{400, 200, 7800, 2000, 5400, 1000, 3600, 14, 35, 600}, [...]uint64{38, 3, 8, 10, 11, 1, 29}},
		{"macos", "a mail and web server, daily", [...]uint64{10, 1100, 7800, 1100, 3746, 3, 6251, 5, 3, 100}, [...]uint64{53, 21, 1, 12, 1, 1, 11}},
		{"logs", "a list server's /var, weekly", [...]uint64{200, 900, 9000, 100, 4440, 18, 5542, 3, 1, 400}, [...]uint64{42, 34, 5, 6, 0, 1, 10}},
		{"sources", "a Perforce repository, weekly", [...]uint64{20, 700, 8800, 500, 5876, 4, 4120, 7, 0, 0}, [...]uint64{20, 6, 41, 7, 7, 1, 18}},
	}
}

func (b *BuiltIn) model() *Model {
	const all = 10_000
	r := b.rates
	p := b.patterns
	return &Model{markov: markov{
		files: all, appear: r[0],
		transitions: [numStates][numStates]uint64{
			New:        {Modified: r[1], Unmodified: r[2], Deleted: r[3]},
			Modified:   {Unmodified: r[4], Deleted: r[5], Modified: r[6]},
			Unmodified: {Modified: r[7], Deleted: r[8], Unmodified: all - r[7] - r[8]},
			Deleted:    {New: r[9], Deleted: all - r[9]},
		},
		patterns: [numPatterns]uint64{
			atBeginning: p[0], atEnd: p[1], inMiddle: p[2], atBeginning | atEnd: p[3], atBeginning | inMiddle: p[4], inMiddle | atEnd: p[5], numPatterns - 1: p[6],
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
