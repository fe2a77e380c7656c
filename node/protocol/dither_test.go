package protocol_test

import (
	"encoding/binary"
	"math"
	"testing"

	"slotlab/node/protocol"
)

// cue builds a payload as docs/dither.md lays it out.
func cue(backlog float32, gap float64, coin uint16) (p protocol.Payload) {
	binary.BigEndian.PutUint32(p[:], math.Float32bits(backlog))
	binary.BigEndian.PutUint16(p[4:], uint16(gap*1024))
	binary.BigEndian.PutUint16(p[6:], coin)
	return p
}

func TestADitherNewcomerRunsBinaryExponentialBackoff(t *testing.T) {
	counts := frequencies(t, 63, func(node int64) *protocol.Driver { return started(protocol.Dither{}, node, 1) })
	wantProbabilities(t, counts, func(i int64) float64 { return backoffProbability(i, func(float64) float64 { return 1 }) })
}

func TestFollowersSendWithTheRateOfTheirLatestCue(t *testing.T) {
	var rules protocol.Dither
	first, second := protocol.Success{Slot: 3, Payload: cue(5, 4, 1)}, protocol.Success{Slot: 10, Payload: cue(20, 4, 2)}
	counts := frequencies(t, 80, func(node int64) *protocol.Driver {
		d := started(rules, node, 1)
		d.Hear(first)
		sends(t, d, 30) // drawing ahead changes nothing
		d.Hear(second)
		return d
	})
	wantProbabilities(t, counts, func(slot int64) float64 {
		if slot <= second.Slot {
			return 0
		}
		return rules.Rate(second.Payload, slot-second.Slot)
	})
}

func TestASuccessMovesTheEstimateTowardsItsDither(t *testing.T) {
	var rules protocol.Dither
	const m, gap, width, gain = 10_000, 3.5, 0.18 + 0.15*0.8, 0.04 + 0.15*0.8
	c, signs := cue(m, gap, 7), 0.0
	for k := int64(1); k <= 13; k++ {
		d := -math.Log(rules.Rate(c, k) * m)
		if got, want := rules.Estimate(rules.Say(c, k, 1)), m*math.Exp(gain*d)-1; math.Abs(math.Abs(d)-width) > 1e-9 || math.Abs(got-want) > 0.01 {
			t.Errorf("slot %d: dither %v and then estimate %v, want ±%v and %v", k, d, got, width, want)
		}
		signs += math.Copysign(1, d)
	}
	if math.Abs(signs) == 13 {
		t.Error("the dither has only one sign")
	}
}

func TestSilenceRaisesAnEstimateThatIsFarTooLow(t *testing.T) {
	var rules protocol.Dither
	const gap, width = 5, 0.18 + 0.15*2.3
	for k := int64(5); k <= 16; k++ { // until the lull widens the dither
		d := -math.Log(rules.Rate(cue(1, gap, 7), k) * 3 * float64(k) / gap)
		if math.Abs(math.Abs(d)-width) > 1e-9 {
			t.Errorf("slot %d: the rate is e^%v times 1 / (3k/G), want e^±%v", k, -d, width)
		}
	}
	if got := rules.Estimate(rules.Say(cue(1, gap, 7), 16, 1)); got < 7 {
		t.Errorf("a success after 16 slots gives the estimate %v", got)
	}
	if rate := rules.Rate(cue(1, 0, 7), 9); !(rate > 0) {
		t.Errorf("a payload with no gap gives the rate %v", rate)
	}
}

func TestAGroupIgnoresALowEstimateButNeverItsOwn(t *testing.T) {
	var rules protocol.Dither
	if rules.Follows(cue(100, 4, 1), cue(49, 4, 1)) || !rules.Follows(cue(100, 4, 1), cue(50, 4, 1)) {
		t.Error("the line is not at half")
	}
	for _, m := range []float32{1, 2.5, 3, 1001, 1 << 28, float32(math.NaN()), -1} {
		for k := int64(1); k < 1e9; k += 1 + k/7 {
			c := cue(m, 4, uint16(k))
			if rate := rules.Rate(c, k); !(rate > 0 && rate <= 0.6) || !rules.Follows(c, rules.Say(c, k, 1)) {
				t.Fatalf("estimate %v, slot %d: rate %v, and then estimate %v", m, k, rate, rules.Estimate(rules.Say(c, k, 1)))
			}
		}
	}
}
