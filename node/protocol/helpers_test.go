package protocol_test

import (
	"math"
	"testing"

	"slotlab/node/protocol"
)

func defaults() protocol.CJZ { return protocol.CJZ{G: protocol.GConst, C2: 0.25, C3: 2} }

// started returns a node that arrived in the given slot and heard successes in
// the others.
func started(p protocol.Protocol, node, arrival int64, successes ...int64) *protocol.Driver {
	d := new(protocol.Driver)
	d.Start(p, 1, node, arrival)
	for _, slot := range successes {
		d.Hear(protocol.Success{Slot: slot})
	}
	return d
}

// sends returns a node's sends through the slot last.
func sends(t *testing.T, d *protocol.Driver, last int64) (slots []int64) {
	t.Helper()
	for {
		slot, err := d.Next()
		if err != nil {
			t.Fatal(err)
		}
		if slot > last {
			return slots
		}
		slots = append(slots, slot)
	}
}

const trials = 40_000

// frequencies counts, for each slot through last, the trial nodes that send in it.
func frequencies(t *testing.T, last int64, start func(node int64) *protocol.Driver) []int {
	t.Helper()
	counts := make([]int, last+1)
	for node := range int64(trials) {
		for _, slot := range sends(t, start(node+1), last) {
			counts[slot]++
		}
	}
	return counts
}

// wantProbabilities holds each slot's count, and their sum, to 4.5 standard errors.
func wantProbabilities(t *testing.T, counts []int, p func(slot int64) float64) {
	t.Helper()
	var total, mean, variance float64
	for slot := 1; slot < len(counts); slot++ {
		want := p(int64(slot))
		v := trials * want * (1 - want)
		if math.Abs(float64(counts[slot])-trials*want) > 4.5*math.Sqrt(v)+1e-9 {
			t.Errorf("slot %d: %d of %d nodes sent, want probability %.5f", slot, counts[slot], trials, want)
		}
		total, mean, variance = total+float64(counts[slot]), mean+trials*want, variance+v
	}
	if math.Abs(total-mean) > 4.5*math.Sqrt(variance)+1e-6 {
		t.Errorf("%.0f sends in all, want %.0f", total, mean)
	}
}
