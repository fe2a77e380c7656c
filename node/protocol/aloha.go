package protocol

import "math/rand/v2"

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
	n.last = min(horizon, n.last+1+failures(n.p, r))
	return n.last
}
