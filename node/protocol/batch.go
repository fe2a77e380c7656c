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

// nextControl returns the first index after last at which h-batch sends, for
// h(k) = c3 · log k / k.
//
// It skips ahead at a probability that is too high, and thins to the right one.
// A large simulation spends its time here, so cheap bounds on the logarithm
// settle all but a few draws.
func nextControl(last int64, c3 float64, r *rand.Rand) int64 {
	for last < horizon {
		// From k = 3 on h falls, so its value here bounds what follows. With
		// gap = 1/h - 1, skipping stops in a slot with probability 1 - e^(-1/gap),
		// which lies between h and 1/gap.
		k := float64(max(3, last))
		gap := k/(c3*(roughLog(k)+roughLogError)) - 1
		skipping := gap > 2
		if last++; skipping {
			last += int64(min(r.ExpFloat64()*gap, float64(horizon)))
		} else {
			gap = 1
		}
		k = float64(last)
		u := r.Float64() * k
		if u < c3*roughLog(k)*gap {
			return last
		}
		if skipping {
			u *= -math.Expm1(-1 / gap)
		}
		if u < c3*math.Log2(k) {
			return last
		}
	}
	return horizon
}

// roughLog joins the powers of two on the curve of log x by straight lines. It
// is never above the curve, nor more than roughLogError below it.
func roughLog(x float64) float64 {
	return float64(int64(math.Float64bits(x)-math.Float64bits(1))) / (1 << 52)
}

const roughLogError = 0.087
