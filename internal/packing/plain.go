package packing

// Plain is the family of the file systems that store every byte as it is, such as ext4 and XFS.
const Plain Family = "plain"

func plainRules(*Scheme) rules { return rules{neverCompresses: true} }
