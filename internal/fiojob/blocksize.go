package fiojob

import (
	"cmp"
	"slices"
	"strings"
)

const (
	maxBlockSizes = 32
	maxBlockBytes = 1 << 30
)

// share is a size, and the percentage of the operations that have it.
type share struct {
	bytes   int64
	percent float64
}

type blockSizes []share

func (b blockSizes) mean() float64 {
	var mean float64
	for _, s := range b {
		mean += float64(s.bytes) * s.percent / 100
	}
	return mean
}

func (b blockSizes) least() int64 {
	return slices.MinFunc(b, func(x, y share) int { return cmp.Compare(x.bytes, y.bytes) }).bytes
}

// roundDown drops the end of a size that no request can fill.
func (b blockSizes) roundDown(bytes int64) int64 { return bytes - bytes%b.least() }

func (b blockSizes) String() string {
	if len(b) == 1 {
		return formatSize(b[0].bytes)
	}
	var parts []string
	for _, s := range b {
		parts = append(parts, formatSize(s.bytes)+"/"+formatFigure(s.percent))
	}
	return strings.Join(parts, ":")
}

// add keeps each size once.
func (b blockSizes) add(bytes int64, percent float64) blockSizes {
	index := slices.IndexFunc(b, func(s share) bool { return s.bytes == bytes })
	if index >= 0 {
		b[index].percent += percent
	} else if percent > 0 {
		b = append(b, share{bytes: bytes, percent: percent})
	}
	return b
}

func (j *job) readBlockSizes() {
	from := key("bs")
	switch {
	case j.commonPart("bssplit") != "":
		from = "bssplit"
		j.sizes = j.readSplit()
	case j.commonPart("bsrange") != "":
		from = "bsrange"
		j.sizes = j.readRange()
	default:
		j.sizes = blockSizes{{bytes: j.blockSizeIn("bs", cmp.Or(j.commonPart("bs"), "4096")), percent: 100}}
	}
	if j.err != nil {
		return
	}
	j.set("block-size", j.sizes.String(), from)
	if !j.isRandom {
		return
	}
	if alignment := j.commonPart("ba"); alignment != "" && j.numberIn("ba", alignment) != j.sizes.least() {
		j.refuse("ba", "offsets are aligned to the block size here; remove the key")
	}
}

func (j *job) blockSizeIn(k key, part string) int64 {
	bytes := j.numberIn(k, part)
	if bytes < 1 || bytes > maxBlockBytes {
		j.refuse(k, "%.40q is out of range for a block; give 256 to 1g", part)
		return 1
	}
	return bytes
}

// readSplit reads "4k/50:8k/:16k/". The sizes without a percentage share what is left.
func (j *job) readSplit() blockSizes {
	items := strings.Split(strings.TrimSuffix(j.commonPart("bssplit"), ":"), ":")
	if len(items) > maxBlockSizes {
		j.refuse("bssplit", "there are over %d sizes; give fewer", maxBlockSizes)
		return nil
	}
	var sizes blockSizes
	var blanks []int64
	left := int64(100)
	for _, item := range items {
		size, percentage, _ := strings.Cut(item, "/")
		bytes := j.blockSizeIn("bssplit", size)
		// To fio, 0 is a blank too.
		percent := j.percentIn("bssplit", cmp.Or(percentage, "0"))
		if percent == 0 {
			blanks = append(blanks, bytes)
		}
		sizes = sizes.add(bytes, float64(percent))
		left -= percent
	}
	if left < 0 || (left > 0 && len(blanks) == 0) {
		j.refuse("bssplit", "the percentages add up to %d; make that 100", 100-left)
		return nil
	}
	return sizes.addEqually(blanks, left)
}

// readRange reads "4k-16k", which stands for every multiple of the lower size, equally often.
func (j *job) readRange() blockSizes {
	first, second, isRange := strings.Cut(strings.ReplaceAll(j.commonPart("bsrange"), ":", "-"), "-")
	if !isRange {
		second = first
	}
	a := j.blockSizeIn("bsrange", first)
	b := j.blockSizeIn("bsrange", second)
	least := min(a, b)
	count := max(a, b) / least
	if count > maxBlockSizes {
		j.refuse("bsrange", "the range holds %d sizes, and the limit is %d; narrow it, or use bssplit", count, maxBlockSizes)
		return nil
	}
	var multiples []int64
	for i := range count {
		multiples = append(multiples, (i+1)*least)
	}
	return blockSizes{}.addEqually(multiples, 100)
}

// addEqually divides a percentage among sizes.
func (b blockSizes) addEqually(sizes []int64, percent int64) blockSizes {
	for _, bytes := range sizes {
		b = b.add(bytes, float64(percent)/float64(len(sizes)))
	}
	return b
}
