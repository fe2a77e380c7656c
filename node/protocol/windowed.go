package protocol

import (
	"math"
	"math/bits"
	"math/rand/v2"
)

// BEB is binary exponential backoff, with windows of 1, 2, 4, … slots. In this
// and the other windowed protocols a node sends once in each window, in a
// uniformly chosen slot, and waits the window out.
type BEB struct{}

// NewNode implements [Protocol].
func (p BEB) NewNode() Node { return &windowedNode{windows: p} }

func (BEB) round(i int64) (size, count int64) { return 1 << (i - 1), 1 }

// Log uses windows of 4, 8, 16, … slots, each ⌊log W⌋ times.
type Log struct{}

// NewNode implements [Protocol].
func (p Log) NewNode() Node { return &windowedNode{windows: p} }

func (Log) round(i int64) (size, count int64) { return 1 << (i + 1), i + 1 }

// LogLog uses windows of 4, 8, 16, … slots, each ⌊log log W⌋ times.
type LogLog struct{}

// NewNode implements [Protocol].
func (p LogLog) NewNode() Node { return &windowedNode{windows: p} }

func (LogLog) round(i int64) (size, count int64) {
	return 1 << (i + 1), int64(bits.Len64(uint64(i+1)) - 1)
}

// Polynomial makes its i-th window ⌈i^Degree⌉ slots long.
type Polynomial struct {
	Degree float64
}

// NewNode implements [Protocol].
func (p Polynomial) NewNode() Node { return &windowedNode{windows: p} }

func (p Polynomial) round(i int64) (size, count int64) {
	return int64(min(math.Ceil(math.Pow(float64(i), p.Degree)), float64(horizon))), 1
}

// windows is a sequence of rounds, numbered from 1, each of equal windows.
type windows interface {
	round(i int64) (size, count int64)
}

type windowedNode struct {
	Deaf
	windows     windows
	end         int64 // the last slot of the latest window
	round, size int64
	left        int64 // windows still to come in this round
}

func (n *windowedNode) Next(r *rand.Rand) int64 {
	if n.end >= horizon {
		return Never
	}
	if n.left == 0 {
		n.round++
		n.size, n.left = n.windows.round(n.round)
	}
	n.left--
	n.end += n.size
	return n.end - r.Int64N(n.size)
}
