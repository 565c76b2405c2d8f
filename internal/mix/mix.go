// Package mix derives independent 64-bit keys from a seed. Each use of randomness takes its own
// key, Derive(seed, label), and may derive further keys from that one.
//
// Its output decides which bytes a seed produces, so it must never change.
package mix

// golden is 2^64 divided by the golden ratio: the increment of SplitMix64.
const golden = 0x9e3779b97f4a7c15

// Derive returns the key that parent gives to one of its children. For a fixed
// parent, different labels give different keys.
func Derive(parent, label uint64) uint64 {
	return scramble(scramble(parent) + (label+1)*golden)
}

// scramble is the bijective finaliser of SplitMix64 (Steele, Lea and Flood).
func scramble(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
