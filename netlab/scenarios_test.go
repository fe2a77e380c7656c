package netlab_test

import (
	"testing"

	"slotlab/netlab/record"
	"slotlab/netlab/scenario"
)

func ready(t *testing.T, name, protocol string) scenario.Scenario {
	t.Helper()
	s, err := scenario.Load("../scripts/scenarios/" + name + ".toml")
	if err != nil {
		t.Fatal(err)
	}
	s.Protocol = protocol
	return s
}

func delivered(s record.Summary) float64 { return float64(s.Delivered) }

func TestTheFloodSilencesAProtocolThatSendsTooOften(t *testing.T) {
	within := func(protocol string) float64 {
		s := ready(t, "flood", protocol)
		s.MaxSlots = 1024
		mean, _ := sample(t, s, 10, delivered)
		return mean
	}
	if eager, modest := within("cjz:c2=8"), within("backoff:g=max,c2=1"); eager != 0 || modest < 10 {
		t.Errorf("in the first t slots the eager protocol delivers %v, and the modest one %v", eager, modest)
	}
}

func TestTheLoneNodePunishesAProtocolThatBacksOffTooFast(t *testing.T) {
	slow, _ := sample(t, ready(t, "lone-node", "backoff:c2=1"), 200, activeSlots)
	fast, _ := sample(t, ready(t, "lone-node", "beb"), 200, activeSlots)
	if slow <= 512 || fast < 1.3*slow {
		t.Errorf("beb takes %v slots, and backoff %v", fast, slow)
	}
}

func TestTheTwoNodeAttackBeatsFixedProbabilities(t *testing.T) {
	fixed, _ := sample(t, ready(t, "two-node", "harmonic"), 200, delivered)
	adaptive, _ := sample(t, ready(t, "two-node", "backoff"), 200, delivered)
	if adaptive != 2 || fixed > 1.9 {
		t.Errorf("of the two, harmonic delivers %v and backoff %v", fixed, adaptive)
	}
}

func TestUnderTheSmoothAdversaryNoBacklogBuilds(t *testing.T) {
	if s := simulate(t, ready(t, "smooth", "cjz")); !s.Complete || s.Arrived != 315 || s.PeakBacklog > 20 {
		t.Errorf("counts %+v", s.Counts)
	}
}
