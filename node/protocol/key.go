package protocol

import "math/rand/v2"

// A Key names a source of randomness. Equal keys give equal numbers in every
// process and every release, which is what lets a record be replayed.
type Key uint64

// With derives the independent key that x names under k.
func (k Key) With(x int64) Key {
	return Key(scramble(scramble(uint64(k)) ^ uint64(x)))
}

// Float returns the key's own uniform number in [0, 1).
func (k Key) Float() float64 {
	return float64(scramble(uint64(k))>>11) / (1 << 53)
}

// Rand returns the key's random stream.
func (k Key) Rand() *rand.Rand {
	var source rand.PCG
	k.seed(&source)
	return rand.New(&source)
}

func (k Key) seed(source *rand.PCG) {
	source.Seed(uint64(k), scramble(uint64(k)))
}

// scramble is one step of SplitMix64, a bijection in which each input bit
// reaches every output bit.
func scramble(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
