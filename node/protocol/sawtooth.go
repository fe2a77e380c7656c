package protocol

import "math/rand/v2"

// Sawtooth sends once in each of the windows (1), (2, 1), (4, 2, 1), …
type Sawtooth struct{}

// NewNode implements [Protocol].
func (Sawtooth) NewNode() Node { return &sawtoothNode{} }

type sawtoothNode struct {
	Deaf
	end  int64 // the last slot of the latest window
	peak int64 // the first window of this tooth
	size int64 // the latest window
}

func (n *sawtoothNode) Next(r *rand.Rand) int64 {
	if n.end >= horizon {
		return Never
	}
	if n.size /= 2; n.size == 0 {
		n.peak = max(1, 2*n.peak)
		n.size = n.peak
	}
	n.end += n.size
	return n.end - r.Int64N(n.size)
}
