package protocol

import "math/rand/v2"

// CJZ is the algorithm of Chen, Jiang and Zheng, "Tight Trade-off in
// Contention Resolution without Collision Detection" (PODC 2021), section 2.1.
// The lab's defaults are CJZ{G: GConst, C2: 0.25, C3: 2}.
type CJZ struct {
	G  Tolerance // the jamming to withstand
	C2 float64   // scales the sends in a stage of backoff
	C3 float64   // scales the sending probability on the control channel
}

// NewNode implements [Protocol].
func (p CJZ) NewNode() Node { return &cjzNode{CJZ: p, phase: 1} }

// A Phased node can say which of its protocol's phases it is in.
type Phased interface {
	Node
	Phase() int
}

// cjzNode counts from l, the slot before its phase began: l0 - 1, l1 or l3 in
// the paper. In every phase the channel of slot l + 1 is the one that matters:
// it carries the backoff of phases 1 and 2, and is control in phase 3.
type cjzNode struct {
	CJZ
	phase int
	l     int64

	backoff backoff
	// Phase 3 has one send drawn on each channel; the earlier is the latest
	// answer of Next. Both are indices, and 0 before the first draw.
	control, data int64
}

func (n *cjzNode) Phase() int { return n.phase }

func (n *cjzNode) Interest() Interest {
	if n.phase == 1 {
		return All // any success tells a newcomer which channel is which
	}
	return Channel(n.l + 1)
}

// Hear ends the phase, or restarts phase 3. The success was on the channel of
// l + 1, so moving l there swaps the two channels.
func (n *cjzNode) Hear(s Success) bool {
	*n = cjzNode{CJZ: n.CJZ, phase: min(n.phase+1, 3), l: s.Slot}
	return true
}

func (n *cjzNode) Next(r *rand.Rand) int64 {
	if n.phase < 3 {
		return n.slot(1, n.backoff.next(Backoff{G: n.G, C2: n.C2}, r))
	}
	switch {
	case n.data == 0:
		n.control, n.data = nextControl(0, n.C3, r), nextData(0, r)
	case n.control <= n.data:
		n.control = nextControl(n.control, n.C3, r)
	default:
		n.data = nextData(n.data, r)
	}
	return min(n.slot(1, n.control), n.slot(2, n.data))
}

// slot returns the k-th slot of the channel that starts at l + offset.
func (n *cjzNode) slot(offset, k int64) int64 {
	return n.l + offset + 2*(k-1)
}
