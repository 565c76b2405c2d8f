package dedisgen

import (
	"dedisbench/dedisgen/internal/findings"
	"dedisbench/internal/walk"
)

// The inner packages cannot import this one, so they work with the types of package findings.
// The public types could be aliases of those, but "go doc" would then show no fields, and
// apidiff would not guard them. So this file converts between the two.

// convertAll keeps a nil slice apart from an empty one, because JSON does.
func convertAll[From, To any](items []From, convert func(From) To) []To {
	if items == nil {
		return nil
	}
	converted := make([]To, len(items))
	for i, item := range items {
		converted[i] = convert(item)
	}
	return converted
}

// adapt turns a user's callback into one for the inner packages. A nil callback stays nil.
func adapt[Inner, Public any](callback func(Public), convert func(Inner) Public) func(Inner) {
	if callback == nil {
		return nil
	}
	return func(value Inner) { callback(convert(value)) }
}

func publicProgress(p findings.Progress) Progress { return Progress(p) }

func publicProblem(p walk.Problem) Problem {
	return Problem{Path: p.Path, Kind: Trouble(p.Kind), Error: p.Error}
}

func innerProblem(p Problem) walk.Problem {
	return walk.Problem{Path: p.Path, Kind: string(p.Kind), Error: p.Error}
}

func publicInput(i findings.Input) Input { return Input(i) }
func innerInput(i Input) findings.Input  { return findings.Input(i) }

func publicRange(r findings.Range) Range { return Range(r) }
func innerRange(r Range) findings.Range  { return findings.Range(r) }

func publicInputSavings(s findings.InputSavings) InputSavings { return InputSavings(s) }
func innerInputSavings(s InputSavings) findings.InputSavings  { return findings.InputSavings(s) }

func publicDomainSavings(s findings.DomainSavings) DomainSavings { return DomainSavings(s) }
func innerDomainSavings(s DomainSavings) findings.DomainSavings  { return findings.DomainSavings(s) }

func publicHeading(h findings.Heading) Heading {
	return Heading{
		Schema:   h.Schema,
		Tool:     Tool(h.Tool),
		Status:   Status(h.Status),
		Error:    h.Error,
		Started:  h.Started,
		Seconds:  h.Seconds,
		Warnings: h.Warnings,
	}
}

func innerHeading(h Heading) findings.Heading {
	return findings.Heading{
		Schema:   h.Schema,
		Tool:     findings.Tool(h.Tool),
		Status:   findings.Status(h.Status),
		Error:    h.Error,
		Started:  h.Started,
		Seconds:  h.Seconds,
		Warnings: h.Warnings,
	}
}

func publicResult(r *findings.Result) *Result {
	return &Result{
		Heading:      publicHeading(r.Heading),
		Tail:         Tail(r.Tail),
		Inputs:       convertAll(r.Inputs, publicInput),
		Totals:       Totals(r.Totals),
		SharedBytes:  r.SharedBytes,
		SpilledBytes: r.SpilledBytes,
		Problems:     convertAll(r.Problems, publicProblem),
		Chunkers:     convertAll(r.Chunkers, publicSavings),
		Files:        publicFiles(r.Files),
	}
}

func innerResult(r *Result) *findings.Result {
	return &findings.Result{
		Heading:      innerHeading(r.Heading),
		Tail:         findings.Tail(r.Tail),
		Inputs:       convertAll(r.Inputs, innerInput),
		Totals:       findings.Totals(r.Totals),
		SharedBytes:  r.SharedBytes,
		SpilledBytes: r.SpilledBytes,
		Problems:     convertAll(r.Problems, innerProblem),
		Chunkers:     convertAll(r.Chunkers, innerSavings),
		Files:        innerFiles(r.Files),
	}
}

func publicSavings(s findings.Savings) Savings {
	return Savings{
		Chunker:      s.Chunker,
		Blocks:       s.Blocks,
		Contents:     s.Contents,
		UniquePct:    s.UniquePct,
		DistinctPct:  s.DistinctPct,
		CopiesPct:    s.CopiesPct,
		Ranges:       convertAll(s.Ranges, publicRange),
		Bytes:        s.Bytes,
		StoredBytes:  s.StoredBytes,
		SavedBytes:   s.SavedBytes,
		SavedPct:     s.SavedPct,
		DedupRatio:   s.DedupRatio,
		IndexBytes:   s.IndexBytes,
		DroppedBytes: s.DroppedBytes,
		WholeFilePct: s.WholeFilePct,
		Series:       convertAll(s.Series, publicInputSavings),
		Domains:      convertAll(s.Domains, publicDomainSavings),
		Distribution: s.Distribution,
	}
}

func innerSavings(s Savings) findings.Savings {
	return findings.Savings{
		Chunker:      s.Chunker,
		Blocks:       s.Blocks,
		Contents:     s.Contents,
		UniquePct:    s.UniquePct,
		DistinctPct:  s.DistinctPct,
		CopiesPct:    s.CopiesPct,
		Ranges:       convertAll(s.Ranges, innerRange),
		Bytes:        s.Bytes,
		StoredBytes:  s.StoredBytes,
		SavedBytes:   s.SavedBytes,
		SavedPct:     s.SavedPct,
		DedupRatio:   s.DedupRatio,
		IndexBytes:   s.IndexBytes,
		DroppedBytes: s.DroppedBytes,
		WholeFilePct: s.WholeFilePct,
		Series:       convertAll(s.Series, innerInputSavings),
		Domains:      convertAll(s.Domains, innerDomainSavings),
		Distribution: s.Distribution,
	}
}

func publicFiles(f *findings.Files) *Files {
	if f == nil {
		return nil
	}
	group := func(g findings.Group) Group { return Group(g) }
	return &Files{
		BySize:      convertAll(f.BySize, group),
		ByExtension: convertAll(f.ByExtension, group),
		ByDepth:     convertAll(f.ByDepth, group),
		ByAge:       convertAll(f.ByAge, group),
		ByFragments: convertAll(f.ByFragments, group),
	}
}

func innerFiles(f *Files) *findings.Files {
	if f == nil {
		return nil
	}
	group := func(g Group) findings.Group { return findings.Group(g) }
	return &findings.Files{
		BySize:      convertAll(f.BySize, group),
		ByExtension: convertAll(f.ByExtension, group),
		ByDepth:     convertAll(f.ByDepth, group),
		ByAge:       convertAll(f.ByAge, group),
		ByFragments: convertAll(f.ByFragments, group),
	}
}

func publicCharacterisation(c *findings.Characterisation) *Characterisation {
	return &Characterisation{
		Heading:       publicHeading(c.Heading),
		Problems:      convertAll(c.Problems, publicProblem),
		ChunkBytes:    c.ChunkBytes,
		Chunks:        c.Chunks,
		Characterised: c.Characterised,
		Classes:       c.Classes,
		DedupRatio:    c.DedupRatio,
		Compression:   c.Compression,
		Profile:       c.Profile,
	}
}

func innerCharacterisation(c *Characterisation) *findings.Characterisation {
	return &findings.Characterisation{
		Heading:       innerHeading(c.Heading),
		Problems:      convertAll(c.Problems, innerProblem),
		ChunkBytes:    c.ChunkBytes,
		Chunks:        c.Chunks,
		Characterised: c.Characterised,
		Classes:       c.Classes,
		DedupRatio:    c.DedupRatio,
		Compression:   c.Compression,
		Profile:       c.Profile,
	}
}
