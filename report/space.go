package report

// Space is what the run has added to the storage so far, by the storage's own account.
type Space struct {
	System string `json:"system"`
	// AfterPhase is present if the run's last usable reading came before its end. It names the
	// phase that the reading followed.
	AfterPhase string `json:"after_phase,omitempty"`
	// LogicalBytes is what the run's files or regions hold.
	LogicalBytes uint64 `json:"logical_bytes,omitempty"`
	// PhysicalBytes is data and metadata together. DataBytes and MetadataBytes are present where
	// the system tells them apart. ParityBytes is not part of PhysicalBytes.
	PhysicalBytes uint64 `json:"physical_bytes,omitempty"`
	DataBytes     uint64 `json:"data_bytes,omitempty"`
	MetadataBytes uint64 `json:"metadata_bytes,omitempty"`
	ParityBytes   uint64 `json:"parity_bytes,omitempty"`
	// TotalRatio is logical over physical, and DataRatio logical over data.
	TotalRatio float64 `json:"total_ratio,omitempty"`
	DataRatio  float64 `json:"data_ratio,omitempty"`
	// These are present where the system accounts for them.
	DedupRatio       float64 `json:"dedup_ratio,omitempty"`
	CompressionRatio float64 `json:"compression_ratio,omitempty"`
	// Withheld says why some figures are left out although the system reported them.
	Withheld string `json:"withheld,omitempty"`

	// These are the savings that the data allowed, in dedup units of PredictedUnitBytes. The
	// compression is that of lz4.
	PredictedDedupRatio       float64 `json:"predicted_dedup_ratio,omitempty"`
	PredictedCompressionRatio float64 `json:"predicted_compression_ratio,omitempty"`
	PredictedUnitBytes        int64   `json:"predicted_unit_bytes,omitempty"`
	// ExpectedTotalRatio is what this system should reach, with its own unit, codec and packing.
	ExpectedTotalRatio float64 `json:"expected_total_ratio,omitempty"`
	ExpectedAssumes    string  `json:"expected_assumes,omitempty"`

	// The phase's flush was followed by its --after hook, such as an offline dedup, and then by a
	// wait for the system to settle. LateWrittenBytes reached the devices during those two.
	CommandSeconds   float64 `json:"command_seconds,omitempty"`
	SettleSeconds    float64 `json:"settle_seconds,omitempty"`
	LateWrittenBytes *uint64 `json:"late_written_bytes,omitempty"`
}

// Reclaimed is the space that a phase gave back. A negative figure is space that it took. Each is absent if it
// is not known.
type Reclaimed struct {
	// These are the system's own account: of data and metadata together, and of the data alone.
	PhysicalBytes *int64 `json:"physical_bytes,omitempty"`
	DataBytes     *int64 `json:"data_bytes,omitempty"`
	// LogicalBytes is how much less the run's files or regions hold.
	LogicalBytes *int64 `json:"logical_bytes,omitempty"`
	// AllowedBytes is the size of the contents that no block holds any more, before compression.
	AllowedBytes *int64 `json:"allowed_bytes,omitempty"`
	// ExpectedDataBytes is what DataBytes should be, with this system's own unit, codec and packing.
	ExpectedDataBytes *int64 `json:"expected_data_bytes,omitempty"`
	// ReturnSeconds runs from the start of the phase until the system first showed all of that space as free.
	ReturnSeconds float64 `json:"return_seconds,omitempty"`
}
