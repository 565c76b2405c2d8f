package report

import (
	"io"
	"time"

	"dedisbench/internal/outfile"
)

// Schema is the version of the JSON document. Adding a field does not raise it.
const Schema = 1

// Status says how a run ended.
type Status string

// The statuses. Failed and Interrupted mark a partial result.
const (
	OK     Status = "ok"
	Failed Status = "failed"
	// Corrupt means that some data did not verify.
	Corrupt     Status = "corrupt"
	Interrupted Status = "interrupted"
)

// Result is everything that a run reports.
type Result struct {
	Schema int    `json:"schema"`
	Tool   Tool   `json:"tool"`
	Status Status `json:"status"`
	// Label is the user's name for the run.
	Label string `json:"label,omitempty"`
	// Error says what failed, or else what did not verify.
	Error string `json:"error,omitempty"`
	// Seed is a string in JSON, whose numbers lose digits in most readers.
	Seed     uint64    `json:"seed,string"`
	Started  time.Time `json:"started"`
	Warnings []string  `json:"warnings"`
	System   System    `json:"system"`
	// Target is absent with the null engine.
	Target *Target `json:"target,omitempty"`
	// Targets is present if there are several. Target is then the first.
	Targets []Target `json:"targets,omitempty"`
	// Stack holds the layers under the target, from the top down.
	Stack    []Layer   `json:"stack,omitempty"`
	Settings Settings  `json:"settings"`
	Prefills []Prefill `json:"prefills,omitempty"`
	Phases   []Phase   `json:"phases"`
	Sweep    *Sweep    `json:"sweep,omitempty"`
	// Remaining is what the target holds in the end, where writes overwrote each other.
	Remaining *Holding      `json:"remaining,omitempty"`
	Verify    *Verification `json:"verify,omitempty"`
	Space     *Space        `json:"space,omitempty"`
	Commands  []Command     `json:"commands,omitempty"`
}

// Tool identifies the program that made a result.
type Tool struct {
	Name    string `json:"name"`
	Version string `json:"version"`
	// ContentFormat is the version of the mapping from a seed to bytes.
	ContentFormat int `json:"content_format"`
}

// System describes the machine.
type System struct {
	Kernel      string `json:"kernel"`
	Arch        string `json:"arch"`
	CPU         string `json:"cpu,omitempty"`
	CPUs        int    `json:"cpus"`
	MemoryBytes int64  `json:"memory_bytes,omitempty"`
	// CPUPath names the code that generated the content.
	CPUPath string `json:"cpu_path"`
}

// Target describes the storage under test.
type Target struct {
	Path       string `json:"path"`
	Kind       string `json:"kind"`
	FileSystem string `json:"file_system,omitempty"`
	// Direct reports whether O_DIRECT was really used.
	Direct    bool  `json:"direct"`
	Alignment int64 `json:"alignment_bytes"`
	// ReadMode and WriteMode come from the storage system's own counters, where it has any.
	ReadMode  Mode `json:"read_mode,omitempty"`
	WriteMode Mode `json:"write_mode,omitempty"`
}

// Settings holds the settings of the whole run, with every default resolved.
type Settings struct {
	Engine          string  `json:"engine"`
	Procs           int     `json:"procs"`
	FileSize        int64   `json:"file_size"`
	Offset          int64   `json:"offset,omitempty"`
	Direct          string  `json:"direct"`
	Prefill         string  `json:"prefill"`
	Keep            bool    `json:"keep"`
	Force           bool    `json:"force"`
	Overcommit      bool    `json:"overcommit"`
	IntervalSeconds float64 `json:"interval_seconds"`
	Verify          bool    `json:"verify"`
	CrossRead       bool    `json:"cross_read,omitempty"`
	// Reused means that an earlier run wrote the data.
	Reused bool `json:"reused,omitempty"`
	// Repeat is the number of runs that the result holds.
	Repeat int `json:"repeat,omitempty"`
	// Ranks is the number of ranks among which Procs is divided.
	Ranks int `json:"ranks,omitempty"`
}

// Prefill records a fill that is outside the figures.
type Prefill struct {
	// Before names the phase that followed it.
	Before  string  `json:"before"`
	Bytes   uint64  `json:"bytes"`
	Seconds float64 `json:"seconds"`
	// Series is present for a generation of a tree.
	Series *Holding `json:"series,omitempty"`
}

// PhaseSettings holds one phase's settings, with every default resolved. Those that
// do not apply to it are absent.
type PhaseSettings struct {
	RW              string   `json:"rw"`
	ReadPct         *float64 `json:"read_pct,omitempty"`
	DiscardPct      float64  `json:"discard_pct,omitempty"`
	Access          string   `json:"access"`
	NURandA         *uint64  `json:"nurand_a,omitempty"`
	NURandC         *uint64  `json:"nurand_c,omitempty"`
	BlockSize       int64    `json:"block_size"`
	DedupUnit       int64    `json:"dedup_unit"`
	Workers         int      `json:"workers"`
	IODepth         int      `json:"iodepth"`
	FileSize        int64    `json:"file_size"`
	Amount          int64    `json:"amount,omitempty"`
	DurationSeconds float64  `json:"duration_seconds,omitempty"`
	Rate            float64  `json:"rate,omitempty"`
	ReadRate        float64  `json:"read_rate,omitempty"`
	WriteRate       float64  `json:"write_rate,omitempty"`
	Arrival         string   `json:"arrival,omitempty"`
	Burst           uint64   `json:"burst,omitempty"`
	WarmupSeconds   float64  `json:"warmup_seconds,omitempty"`
	SteadySeconds   float64  `json:"steady_seconds,omitempty"`
	CooldownSeconds float64  `json:"cooldown_seconds,omitempty"`
	Fsync           uint64   `json:"fsync,omitempty"`
	Fdatasync       uint64   `json:"fdatasync,omitempty"`
	Sync            string   `json:"sync,omitempty"`
	Evict           bool     `json:"evict,omitempty"`
	// BlockSizes is present if there are several, as in "4KiB/70:64KiB/30". BlockSize is then their common divisor.
	BlockSizes string `json:"block_sizes,omitempty"`
	// These are present in a stream. Target counts from 1, and is absent if the stream uses all targets.
	Procs  int     `json:"procs,omitempty"`
	Target int     `json:"target,omitempty"`
	Weight float64 `json:"weight,omitempty"`
	// These are present in a replay. TraceExtent is the length of the stretches that were kept whole, and
	// Speed is a factor or "max".
	Trace       string `json:"trace,omitempty"`
	TraceFormat string `json:"trace_format,omitempty"`
	TraceDigest string `json:"trace_digest,omitempty"`
	TraceExtent int64  `json:"trace_extent,omitempty"`
	Speed       string `json:"speed,omitempty"`
	// Dist names the distribution. For a twin it is "twin" and the twin's name, and Model is "twin".
	Dist     string `json:"dist"`
	Sampling string `json:"sampling"`
	// Model says how the units compress, as in "lz4 ratio 2" or "incompressible".
	Model     string  `json:"model"`
	ZeroPct   float64 `json:"zero_pct,omitempty"`
	HoldRatio bool    `json:"hold_ratio,omitempty"`
	// ContentFormat is present if the phase's bytes are not those of content format 1.
	ContentFormat int `json:"content_format,omitempty"`
	// The digests identify the contents behind a name, which may be that of a file: DistDigest
	// covers the rows of Dist or the file of its twin, and ModelDigest the profile that Model names.
	DistDigest  string `json:"dist_digest,omitempty"`
	ModelDigest string `json:"model_digest,omitempty"`

	// These are present in a backup, and after a prefill from a tree. The tree was either read
	// from a file, and then has a digest, or was populated with the distribution TreeDist.
	Tree            string `json:"tree,omitempty"`
	TreeDigest      string `json:"tree_digest,omitempty"`
	TreeDist        string `json:"tree_dist,omitempty"`
	TreeModel       string `json:"tree_model,omitempty"`
	TreeModelDigest string `json:"tree_model_digest,omitempty"`
	Mutations       *int   `json:"mutations,omitempty"`
}

// WriteJSON writes the result as one JSON document.
func (r *Result) WriteJSON(w io.Writer) error { return outfile.WriteJSON(w, r) }
