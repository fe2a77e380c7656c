package protocol

import "math"

// A Chorus is a [Protocol] in which the nodes that follow the same success all
// send with the same probability, each independently of the others. The
// simulator then works that probability out once for them all.
//
// A node is the [Node] that NewNode makes only until its first restart. From then
// on it follows a cue: the payload of the latest success that it has taken up.
// The methods count k from 1, in slots after that success.
type Chorus interface {
	Protocol

	// Rate returns the probability of sending, which must be above 0 and at most 1.
	Rate(cue Payload, k int64) float64
	// Say returns the bytes that a follower sends. The key is private to the node
	// and the slot.
	Say(cue Payload, k int64, key Key) Payload
	// Follows reports whether followers of cue take up the payload of a success.
	Follows(cue, heard Payload) bool
}

// A Cue is a success that the nodes of a [Chorus] follow.
type Cue Success

// hazardUnit is a hazard of 1. Hazards are whole numbers so that their sums are
// exact, whichever way they are grouped.
const hazardUnit = 1 << 40

// Hazard returns what a slot takes from a follower's patience. A follower sends
// in the slot in which its patience runs out, and then draws more. Patience is
// exponential, so this is sending with probability Rate; but a new cue leaves a
// node's patience as it is, and so needs no work for each node.
func (c Cue) Hazard(p Chorus, slot int64) int64 {
	return max(1, int64(hazardUnit*min(64, -math.Log1p(-min(1, p.Rate(c.Payload, slot-c.Slot))))))
}

// Patience returns what the node draws after the slot in which it sends, or in
// which it takes up its first cue.
func (d *Driver) Patience(slot int64) int64 {
	return 1 + int64(hazardUnit*-math.Log1p(-d.key.With(slot).With(1).Float()))
}

func (d *Driver) following() bool { return d.follower != nil && d.follower.cue.Slot != 0 }

// Pace returns the mean slots from one send to the next at the rate that follows
// the node's cue, or 0 if it follows none.
func (d *Driver) Pace() float64 {
	if !d.following() {
		return 0
	}
	return 1 / d.follower.chorus.Rate(d.follower.cue.Payload, 1)
}

// Say returns what the node sends in slot if it follows cue.
func (d *Driver) Say(cue Cue, slot int64) Payload {
	return d.follower.chorus.Say(cue.Payload, slot-cue.Slot, d.key.With(-slot))
}

// A follower is the part of a driver that a chorus needs.
type follower struct {
	chorus Chorus
	cue    Cue
	// Where the node stood at the cue, and how far Next has looked ahead.
	settled, drawn position
}

type position struct {
	slot, patience int64
}

// step moves a position on by one slot, and reports whether the node sends in it.
func (d *Driver) step(at *position) bool {
	at.slot++
	if at.patience -= d.follower.cue.Hazard(d.follower.chorus, at.slot); at.patience > 0 {
		return false
	}
	at.patience = d.Patience(at.slot)
	return true
}

func (d *Driver) follow(s Success) {
	f := d.follower
	if !d.following() {
		f.settled = position{s.Slot, d.Patience(s.Slot)}
	}
	for f.settled.slot < s.Slot {
		d.step(&f.settled)
	}
	f.cue, f.drawn = Cue(s), f.settled
}
