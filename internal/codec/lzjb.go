package codec

// LZJBSize returns the length of a unit under lzjb, which old ZFS pools use for "compression=on".
func LZJBSize(unit []byte) int {
	const (
		window        = 1024
		shortestMatch = 3
		longestMatch  = 66
	)
	var lastSeen [window]int
	literals := 0
	matches := 0
	for at := 0; at < len(unit); {
		length := 0
		if at+longestMatch <= len(unit) {
			hash := int(unit[at])<<16 | int(unit[at+1])<<8 | int(unit[at+2])
			hash += hash >> 9
			hash += hash >> 5
			distance := (at - lastSeen[hash%window]) % window
			lastSeen[hash%window] = at
			if distance > 0 {
				length = commonPrefix(unit[at-distance:], unit[at:at+longestMatch])
			}
		}
		if length < shortestMatch {
			literals++
			at++
		} else {
			matches++
			at += length
		}
	}
	// One bit for each item says which kind it is.
	return min(len(unit), literals+2*matches+(literals+matches+7)/8)
}
