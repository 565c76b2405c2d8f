package packing

// LessFS is the family of LessFS, which keeps each compressed block as a record in a database.
const LessFS Family = "lessfs"

func lessFSRules(*Scheme) rules {
	return rules{
		metadataBytes: func(t totals) float64 { return 64*t.references + 160*t.storedUnits },
	}
}
