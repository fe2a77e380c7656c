package attack

import (
	"math"

	"slotlab/node/protocol"
)

// Aim is which of [protocol.Dither]'s slots an attack jams.
type Aim int

// The aims.
const (
	// AimEager jams where nodes send more often than their estimate says. Only the
	// other side then succeeds, and the estimate climbs.
	AimEager Aim = iota
	// AimShy jams where they send less often, and the estimate sinks.
	AimShy
	// AimAway jams whichever side would correct the estimate, and so drives it
	// away from the true backlog.
	AimAway
	// AimBest jams where a success is likeliest, given the true backlog.
	AimBest
)

// Dither works out each slot's sending probability from the public payloads, as
// the nodes of [protocol.Dither] do. The paper's adversary chooses the arrivals,
// and so may know that they were one batch of Nodes.
type Dither struct {
	Aim   Aim
	Nodes int64
}

// NewJammer implements [Attack].
func (a Dither) NewJammer(protocol.Key, int64) Jammer { return &ditherJammer{Dither: a} }

type ditherJammer struct {
	Dither
	cue protocol.Success
}

func (j *ditherJammer) Hear(s protocol.Success) {
	if j.Nodes--; j.cue.Slot == 0 || (protocol.Dither{}).Follows(j.cue.Payload, s.Payload) {
		j.cue = s
	}
}

func (j *ditherJammer) Jams(slot int64) bool {
	if j.cue.Slot == 0 {
		return false
	}
	var rules protocol.Dither
	rate, estimate, backlog := rules.Rate(j.cue.Payload, slot-j.cue.Slot), rules.Estimate(j.cue.Payload), float64(max(1, j.Nodes))
	switch eager := rate*estimate > 1; j.Aim {
	case AimEager:
		return eager
	case AimShy:
		return !eager
	case AimAway:
		return eager == (estimate > backlog)
	default:
		// It passes over the slots that are likely to fail by themselves, and saves
		// its budget for a run of good ones.
		const worthwhile = 0.15
		return backlog*rate*math.Pow(1-rate, backlog-1) > worthwhile
	}
}
