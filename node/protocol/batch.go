package protocol

import (
	"math"
	"math/rand/v2"
)

// Harmonic is the paper's h-batch subroutine on its own, with h(i) = 1/i: a
// node sends in its i-th slot with probability 1/i.
type Harmonic struct{}

// NewNode implements [Protocol].
func (Harmonic) NewNode() Node { return &harmonicNode{} }

type harmonicNode struct {
	Deaf
	last int64
}

func (n *harmonicNode) Next(r *rand.Rand) int64 {
	n.last = nextData(n.last, r)
	return n.last
}

// nextData returns the first index after k at which h-batch sends, for
// h(k) = 1/k. Silence from k+1 through m has probability k/m, which inverts.
func nextData(k int64, r *rand.Rand) int64 {
	return int64(min(float64(k)/(1-r.Float64()), float64(horizon))) + 1
}

// controlBatch is one execution of h-batch with h(k) = c3 · log k / k.
type controlBatch struct {
	last    int64   // the latest index considered
	ceiling float64 // h(last), which bounds h from here on once last is 3
}

// next returns the next index at which the batch sends. It skips ahead at a
// probability that is too high, and then thins to the right one.
func (b *controlBatch) next(c3 float64, r *rand.Rand) int64 {
	for b.last < horizon {
		ceiling := b.ceiling
		if b.last < 3 {
			ceiling = 1
		}
		b.last += 1 + failures(ceiling, r)
		k := float64(b.last)
		b.ceiling = min(1, c3*math.Log2E*math.Log(k)/k)
		if r.Float64()*ceiling < b.ceiling {
			return b.last
		}
	}
	return horizon
}

// failures counts the trials of probability p that fail before one succeeds.
func failures(p float64, r *rand.Rand) int64 {
	if p >= 1 {
		return 0
	}
	if p <= 0 {
		return horizon
	}
	return int64(min(r.ExpFloat64()/-math.Log1p(-p), float64(horizon)))
}
