package protocol_test

// Each test here is named after a rule of the paper's section 2.1.

import (
	"math"
	"math/bits"
	"slices"
	"testing"

	"slotlab/node/protocol"

	"pgregory.net/rapid"
)

// backoffProbability is the chance that h draws with replacement hit the i-th
// slot of h-backoff, for the given h.
func backoffProbability(i int64, h func(k float64) float64) float64 {
	k := float64(bits.Len64(uint64(i)) - 1)
	return 1 - math.Pow(1-1/math.Exp2(k), max(1, math.Ceil(h(k))))
}

// onChannel spreads the probabilities of a subroutine over every second slot
// from first.
func onChannel(first int64, p func(i int64) float64) func(slot int64) float64 {
	return func(slot int64) float64 {
		if slot < first || (slot-first)%2 != 0 {
			return 0
		}
		return p((slot-first)/2 + 1)
	}
}

func defaultBackoff(i int64) float64 {
	return backoffProbability(i, func(k float64) float64 { return 0.25 * k })
}

func TestBackoffDrawsHSlotsOfEachStageWithReplacement(t *testing.T) {
	for name, c := range map[string]struct {
		g protocol.Tolerance
		h func(k float64) float64 // for c2 = 2, in a stage of 2^k slots
	}{
		"const": {protocol.GConst, func(k float64) float64 { return 2 * k }},
		"log":   {protocol.GLog, func(k float64) float64 { return 2 * k / math.Pow(math.Log2(max(2, k)), 2) }},
		"max":   {protocol.GMax, func(k float64) float64 { return 2 * k / max(1, k) }},
		"4":     {4, func(k float64) float64 { return 2 * k / 4 }},
	} {
		t.Run(name, func(t *testing.T) {
			counts := frequencies(t, 127, func(node int64) *protocol.Driver { return started(protocol.Backoff{G: c.g, C2: 2}, node, 1) })
			wantProbabilities(t, counts, func(i int64) float64 { return backoffProbability(i, c.h) })
		})
	}
}

func TestBatchSendsInSlotKWithProbabilityHOfK(t *testing.T) {
	counts := frequencies(t, 200, func(node int64) *protocol.Driver { return started(protocol.Harmonic{}, node, 1) })
	wantProbabilities(t, counts, func(k int64) float64 { return 1 / float64(k) })
}

func TestPhase1RunsBackoffOnTheChannelOfTheArrival(t *testing.T) {
	for _, arrival := range []int64{5, 6} {
		counts := frequencies(t, 140, func(node int64) *protocol.Driver { return started(defaults(), node, arrival) })
		wantProbabilities(t, counts, onChannel(arrival, defaultBackoff))
	}
}

func phase(d *protocol.Driver) int {
	phased, _ := d.Node().(protocol.Phased)
	return phased.Phase()
}

func TestPhase1EndsAtASuccessOnEitherChannel(t *testing.T) {
	for _, l1 := range []int64{5, 8, 9} {
		if got := phase(started(defaults(), 1, 5, l1)); got != 2 {
			t.Errorf("after a success in slot %d: phase %d, want 2", l1, got)
		}
	}
	if got := phase(started(defaults(), 1, 5, 4)); got != 1 {
		t.Errorf("after a success before its arrival: phase %d, want 1", got)
	}
}

func TestPhase2RunsBackoffOnTheOtherChannelFromTheNextSlot(t *testing.T) {
	for _, l1 := range []int64{8, 9} {
		counts := frequencies(t, 140, func(node int64) *protocol.Driver { return started(defaults(), node, 5, l1) })
		wantProbabilities(t, counts, onChannel(l1+1, defaultBackoff))
	}
}

func TestPhase2EndsOnlyAtASuccessOnItsOwnChannel(t *testing.T) {
	deaf := started(defaults(), 1, 5, 8, 10, 12)
	if phase(deaf) != 2 || !slices.Equal(sends(t, deaf, 500), sends(t, started(defaults(), 1, 5, 8), 500)) {
		t.Error("successes on the channel of l1 changed the node")
	}
	if got := phase(started(defaults(), 1, 5, 8, 10, 13)); got != 3 {
		t.Errorf("phase %d, want 3", got)
	}
}

// phase3 gives the probabilities of phase 3 from l3.
func phase3(c3 float64, l3 int64) func(int64) float64 {
	control := onChannel(l3+1, func(k int64) float64 { return min(1, c3*math.Log2(float64(k))/float64(k)) })
	data := onChannel(l3+2, func(k int64) float64 { return 1 / float64(k) })
	return func(slot int64) float64 { return control(slot) + data(slot) }
}

func TestPhase3RunsTheControlBatchFromTheNextSlotAndTheDataBatchFromTheOneAfter(t *testing.T) {
	for _, c3 := range []float64{0.1, 2} {
		p := protocol.CJZ{G: protocol.GConst, C2: 0.25, C3: c3}
		counts := frequencies(t, 600, func(node int64) *protocol.Driver { return started(p, node, 5, 8, 13) })
		wantProbabilities(t, counts, phase3(c3, 13))
	}
}

func TestPhase3IgnoresASuccessOnTheDataChannel(t *testing.T) {
	if !slices.Equal(sends(t, started(defaults(), 1, 5, 8, 13, 15, 21), 500), sends(t, started(defaults(), 1, 5, 8, 13), 500)) {
		t.Error("the node's sends changed")
	}
}

func TestPhase3RestartsAtASuccessOnTheControlChannelAndSwapsTheChannels(t *testing.T) {
	if before, after := started(defaults(), 1, 5, 8, 13).Interest(), started(defaults(), 1, 5, 8, 13, 20).Interest(); before != protocol.Even || after != protocol.Odd {
		t.Errorf("control went from channel %d to %d, want from even to odd", before, after)
	}
	counts := frequencies(t, 120, func(node int64) *protocol.Driver { return started(defaults(), node, 5, 8, 13, 20) })
	wantProbabilities(t, counts, phase3(2, 20))
}

func TestNodesInPhases2And3AgreeOnTheControlChannel(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var nodes []*protocol.Driver
		for slot, what := range rapid.SliceOfN(rapid.IntRange(0, 3), 1, 200).Draw(t, "slots") {
			slot := int64(slot + 1)
			if what&1 != 0 {
				nodes = append(nodes, started(defaults(), slot, slot))
			}
			if what&2 == 0 {
				continue
			}
			for _, d := range nodes {
				// This is also the rule by which the control attack finds the channel.
				if d.Hear(protocol.Success{Slot: slot}); phase(d) == 1 || d.Interest() != protocol.Channel(slot+1) {
					t.Fatalf("after slot %d a node in phase %d takes channel %d for control", slot, phase(d), d.Interest())
				}
			}
		}
	})
}
