package protocol_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"slotlab/node/protocol"
)

func TestWindowedProtocolsSendOnceInEachWindowUniformly(t *testing.T) {
	for name, c := range map[string]struct {
		p       protocol.Protocol
		windows []int64
	}{
		"beb":        {protocol.BEB{}, []int64{1, 2, 4, 8, 16, 32}},
		"log":        {protocol.Log{}, []int64{4, 4, 8, 8, 8, 16, 16, 16, 16, 32}},
		"loglog":     {protocol.LogLog{}, []int64{4, 8, 16, 16, 32, 32, 64}},
		"sawtooth":   {protocol.Sawtooth{}, []int64{1, 2, 1, 4, 2, 1, 8, 4, 2, 1, 16}},
		"polynomial": {protocol.Polynomial{Degree: 2}, []int64{1, 4, 9, 16, 25}},
	} {
		t.Run(name, func(t *testing.T) {
			sizes := []int64{0} // by slot
			for _, w := range c.windows {
				sizes = append(sizes, slices.Repeat([]int64{w}, int(w))...)
			}
			last := int64(len(sizes) - 1)
			if got := sends(t, started(c.p, 1, 1), last); len(got) != len(c.windows) {
				t.Errorf("sends %v, want one in each of the windows %v", got, c.windows)
			}
			counts := frequencies(t, last, func(node int64) *protocol.Driver { return started(c.p, node, 1) })
			wantProbabilities(t, counts, func(slot int64) float64 { return 1 / float64(sizes[slot]) })
		})
	}
}

func TestAlohaSendsWithItsProbability(t *testing.T) {
	for _, p := range []float64{0.03, 0.5, 1} {
		counts := frequencies(t, 40, func(node int64) *protocol.Driver { return started(protocol.Aloha{P: p}, node, 1) })
		wantProbabilities(t, counts, func(int64) float64 { return p })
	}
}

func TestSendsRunOutWithoutOverflowing(t *testing.T) {
	for _, p := range []protocol.Protocol{defaults(), protocol.BEB{}, protocol.Log{}, protocol.Sawtooth{}, protocol.Harmonic{}, protocol.Polynomial{Degree: 10}} {
		for _, d := range []*protocol.Driver{started(p, 1, 7), started(p, 1, 7, 8, 9)} {
			if got := sends(t, d, protocol.Never-1); len(got) == 0 || !slices.IsSorted(got) {
				t.Errorf("%T: sends %v", p, got)
			}
		}
	}
}

func TestLateNewsChangesNothingAfterIt(t *testing.T) {
	late := started(defaults(), 3, 1)
	sends(t, late, 1000)
	late.Hear(protocol.Success{Slot: 10})
	sends(t, late, 50)
	late.Hear(protocol.Success{Slot: 15})
	if !slices.Equal(sends(t, late, 2000), sends(t, started(defaults(), 3, 1, 10, 15), 2000)) {
		t.Error("a node that drew ahead before it heard went another way")
	}
}

// Records replay only while these stay as they are.
func TestRandomStreamsArePinned(t *testing.T) {
	if got := protocol.Key(1).With(2).With(-3); got != 0xfa095db3fafa7519 {
		t.Errorf("key %#x", uint64(got))
	}
	if got, want := sends(t, started(defaults(), 1, 1, 2, 3), 60), []int64{5, 6, 7, 8, 10, 11, 12, 15, 16, 17, 18, 22, 24, 31, 34, 45, 46, 48, 50, 52, 54}; !slices.Equal(got, want) {
		t.Errorf("sends %#v", got)
	}
}

type stuck struct{ protocol.Deaf }

func (s stuck) NewNode() protocol.Node { return s }
func (stuck) Next(*rand.Rand) int64    { return 3 }

func TestAProtocolThatGoesBackwardsIsAnError(t *testing.T) {
	d := started(stuck{}, 1, 1)
	if _, err := d.Next(); err != nil {
		t.Fatal(err)
	}
	if _, err := d.Next(); err == nil || !strings.Contains(err.Error(), "must give one after 3") {
		t.Errorf("error %v", err)
	}
}
