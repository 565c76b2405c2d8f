package ranks

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"dedisbench/bench/internal/assess"
	"dedisbench/bench/internal/blockmap"
	"dedisbench/bench/internal/manifest"
	"dedisbench/bench/internal/source"
	"dedisbench/internal/probe"
	"dedisbench/internal/rendezvous"
	"dedisbench/report"
)

const (
	partSchema = 1
	// partsName names the directory that holds the parts of a job.
	partsName = "parts"
)

// part is what a rank saves at its end; the package comment explains the fields. Users keep it, so
// they keep their names.
type part struct {
	Schema   int
	Session  string
	Rank     int
	Size     int
	Host     string
	Result   *report.Result
	Records  []byte
	Reused   int
	Roles    []assess.Role
	Grain    blockmap.Grain
	Found    blockmap.Findings
	Traits   probe.Traits
	Readings []assess.SpaceReading

	// records is Records, decoded.
	records []*source.Record
}

// FindParts returns the parts that a path stands for. It is a part, the directory of a job, or a
// rendezvous, which stands for its newest job.
func FindParts(path string) ([]string, error) {
	// The names of jobs sort by their time, and each has a directory "alive".
	if jobs, _ := fs.Glob(os.DirFS(path), "*/alive"); len(jobs) > 0 {
		path = filepath.Join(path, filepath.Dir(jobs[len(jobs)-1]))
		if _, err := os.Stat(filepath.Join(path, partsName)); err != nil {
			return nil, fmt.Errorf("no rank of the newest job, %s, has saved a part; give the directory of an earlier job if you mean that", path)
		}
	}
	if _, err := os.Stat(filepath.Join(path, partsName)); err == nil {
		path = filepath.Join(path, partsName)
	}
	if !isDirectory(path) {
		return []string{path}, nil
	}
	names, _ := fs.Glob(os.DirFS(path), "[0-9]*") // The pattern is valid.
	var paths []string
	for _, name := range names {
		paths = append(paths, filepath.Join(path, name))
	}
	return paths, nil
}

func isDirectory(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

func readPart(path string) (*part, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("%w; give the rendezvous of a run, or its parts", err)
	}
	p := new(part)
	err = json.Unmarshal(text, p)
	if p.Schema > partSchema {
		return nil, fmt.Errorf("%s is a newer part, of version %d; upgrade dedisbench", path, p.Schema)
	}
	hasValidRank := p.Rank >= 0 && p.Rank < p.Size && p.Size <= rendezvous.MaxRanks
	if err != nil || p.Result == nil || !hasValidRank {
		return nil, fmt.Errorf("%s is not a rank's part of a run; give the rendezvous of a run, or its parts", path)
	}
	written, err := manifest.Read(bytes.NewReader(p.Records), path)
	if err != nil {
		return nil, err
	}
	p.records = written.Records
	if !p.fitsRecords(written.Grain()) || !p.fitsResult() || !p.Traits.Scheme.IsValid() {
		return nil, fmt.Errorf("%s is damaged; use the file as its rank wrote it", path)
	}
	return p, nil
}

func (p *part) fitsRecords(recordsGrain blockmap.Grain) bool {
	grainFits := p.Grain.Piece > 0 && recordsGrain.With(p.Grain.Granule, p.Grain.Piece) == p.Grain
	return grainFits && len(p.Roles) == len(p.records) && p.Reused >= 0
}

// fitsResult reports whether the result has everything that the observations refer to.
func (p *part) fitsResult() bool {
	result := p.Result
	if len(result.Targets) > 0 || p.Found.Mismatched > 0 && (result.Verify == nil || result.Target == nil) {
		return false
	}
	isStrayRole := func(role assess.Role) bool {
		if !isUpTo(role.Phase, len(result.Phases)) || !isUpTo(role.Prefill, len(result.Prefills)) {
			return true
		}
		return role.Phase > 0 && !isUpTo(role.Stream, len(result.Phases[role.Phase-1].Streams))
	}
	isStrayReading := func(reading assess.SpaceReading) bool {
		if !isUpTo(reading.Records, len(p.Roles)) || !isUpTo(reading.Phase, len(result.Phases)) {
			return true
		}
		return reading.Phase > 0 && result.Phases[reading.Phase-1].Space == nil
	}
	return !slices.ContainsFunc(p.Roles, isStrayRole) && !slices.ContainsFunc(p.Readings, isStrayReading)
}

func isUpTo(number, most int) bool { return number >= 0 && number <= most }

// migrateSpace gives a part of the first release a reading in place of the space in its result.
func (p *part) migrateSpace() {
	old := p.Result.Space
	if old == nil {
		return
	}
	gain := probe.Gain{Physical: float64(old.PhysicalBytes), TellsMetadata: true}
	if old.LogicalBytes > 0 {
		gain.Logical = new(float64(old.LogicalBytes))
	}
	if old.DedupRatio > 0 {
		gain.Dedup = probe.Reduction{From: old.DedupRatio, To: 1}
	}
	if old.CompressionRatio > 0 {
		gain.Compression = probe.Reduction{From: old.CompressionRatio, To: 1}
	}
	p.Result.Space = nil
	p.Traits.Name = old.System
	p.Readings = []assess.SpaceReading{{Records: len(p.Roles), Gain: gain}}
}

// errorText returns the rank's error, with its name unless the error names a rank already.
func (p *part) errorText() string {
	if strings.HasPrefix(p.Result.Error, "rank") {
		return p.Result.Error
	}
	return fmt.Sprintf("rank %d on %s: %s", p.Rank, p.Host, p.Result.Error)
}
