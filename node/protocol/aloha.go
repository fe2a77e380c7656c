package protocol

import (
	"math"
	"math/rand/v2"
)

// Aloha sends in every slot with probability P.
type Aloha struct {
	P float64
}

// NewNode implements [Protocol].
func (p Aloha) NewNode() Node { return &alohaNode{p: p.P} }

type alohaNode struct {
	Deaf
	p    float64
	last int64
}

func (n *alohaNode) Next(r *rand.Rand) int64 {
	var silent float64 // slots before the next send
	switch {
	case n.p <= 0:
		return Never
	case n.p < 1:
		silent = r.ExpFloat64() / -math.Log1p(-n.p)
	}
	n.last = min(horizon, n.last+1+int64(min(silent, float64(horizon))))
	return n.last
}
