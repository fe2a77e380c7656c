package protocol

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
)

// Dither keeps a shared estimate of the backlog in the payload of each success,
// and finds the best one by trying probabilities on both sides of it. It has no
// collision detection, global slot number or knowledge of n. docs/dither.md
// gives the rules; the evidence for them is empirical.
type Dither struct{}

const (
	maxEstimate = 1 << 28
	maxRate     = 0.6
	// A gap of about e slots is the best there is. No adversary can forge
	// successes, so such a gap proves the estimate right, and it needs little probing.
	idealGap  = 2.7
	firstGap  = 5  // what a newcomer assumes
	longGap   = 24 // the most that one gap counts for
	gapMemory = 40 // successes
)

// A ditherCue is what a payload holds.
type ditherCue struct {
	backlog float64 // the estimate m
	gap     float64 // the recent mean of the slots from one success to the next
	coin    uint16  // seeds the dither, so that all followers agree on it
}

const gapUnit = 1 << 10

func readDither(p Payload) ditherCue {
	c := ditherCue{
		backlog: float64(math.Float32frombits(binary.BigEndian.Uint32(p[:]))),
		gap:     max(1, float64(binary.BigEndian.Uint16(p[4:]))/gapUnit),
		coin:    binary.BigEndian.Uint16(p[6:]),
	}
	if !(c.backlog >= 1 && c.backlog <= maxEstimate) { // also NaN, which only another protocol sends
		c.backlog = 1
	}
	return c
}

func (c ditherCue) payload(key Key) (p Payload) {
	binary.BigEndian.PutUint32(p[:], math.Float32bits(float32(max(1, min(c.backlog, maxEstimate)))))
	binary.BigEndian.PutUint16(p[4:], uint16(min(c.gap*gapUnit, math.MaxUint16)))
	binary.BigEndian.PutUint16(p[6:], uint16(key))
	return p
}

// slack is by how much the recent gaps fall short of the ideal.
func (c ditherCue) slack() float64 { return max(0, c.gap-idealGap) }

// lull is how many times longer k slots of silence are than the recent gaps explain.
func (c ditherCue) lull(k int64) float64 { return max(1, float64(k)/(6+2*c.gap)) }

// estimate returns the backlog to assume in the k-th slot. Silence raises a small
// one: a crowd that trusted it would collide in nearly every slot.
func (c ditherCue) estimate(k int64) float64 { return max(c.backlog, 3*float64(k)/c.gap) }

// dither returns d for the k-th slot. In a lull half of the slots probe further
// and further out. The others stay put, in case the silence is only jamming.
func (c ditherCue) dither(k int64) float64 {
	u := 2*Key(c.coin).With(k).Float() - 1
	d := min(0.18+0.15*c.slack(), 0.6)
	if lull := c.lull(k); lull > 1 && math.Abs(u) > 0.5 {
		d += 1.25 * math.Abs(u) * math.Log(lull)
	}
	return math.Copysign(d, u)
}

// gain is how far a success in the k-th slot moves the estimate towards its dither.
func (c ditherCue) gain(k int64) float64 {
	const most = 0.5
	calm := min(max(0.04+0.15*c.slack(), 2/math.Sqrt(c.backlog)), 0.22)
	return most - (most-calm)/c.lull(k)
}

// Rate implements [Chorus].
func (Dither) Rate(cue Payload, k int64) float64 {
	c := readDither(cue)
	return min(maxRate, math.Exp(-c.dither(k))/c.estimate(k))
}

// Say implements [Chorus]. It gives the estimate as it stands if this frame wins.
func (Dither) Say(cue Payload, k int64, key Key) Payload {
	c := readDither(cue)
	// It falls by half at most, or the sender's own group would ignore it.
	c.backlog = max(c.estimate(k)*math.Exp(c.gain(k)*c.dither(k))-1, c.backlog/2)
	c.gap += (min(float64(k), longGap) - c.gap) / gapMemory
	return c.payload(key)
}

// Follows implements [Chorus]. One lucky newcomer cannot wreck a large group.
func (Dither) Follows(cue, heard Payload) bool {
	return readDither(heard).backlog >= readDither(cue).backlog/2
}

// Estimate returns the backlog that a payload gives.
func (Dither) Estimate(p Payload) float64 { return readDither(p).backlog }

// NewNode implements [Protocol].
func (Dither) NewNode() Node { return &newcomer{} }

// A newcomer runs binary exponential backoff until it hears a usable estimate.
type newcomer struct {
	window int64 // the latest, which is also its first slot
}

func (n *newcomer) Next(r *rand.Rand) int64 {
	if n.window >= horizon {
		return Never
	}
	n.window = max(1, 2*n.window)
	return n.window + r.Int64N(n.window)
}

func (*newcomer) Interest() Interest { return All }

// guess is the backlog at which a first success is likely by this slot.
func (*newcomer) guess(slot int64) float64 {
	w := math.Exp2(math.Floor(math.Log2(float64(slot))))
	return 0.7 * w * math.Log(w)
}

func (n *newcomer) Payload(slot int64, key Key) Payload {
	return ditherCue{backlog: n.guess(slot), gap: firstGap}.payload(key)
}

func (n *newcomer) Hear(s Success) bool {
	return readDither(s.Payload).backlog >= n.guess(s.Slot)/2
}
