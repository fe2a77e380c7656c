package attack

import "slotlab/node/protocol"

// Random jams each slot independently with probability P.
type Random struct {
	P float64
}

// NewJammer implements [Attack].
func (a Random) NewJammer(key protocol.Key, _ int64) Jammer {
	return Func(func(slot int64) bool { return key.With(slot).Float() < a.P })
}

// Scatter jams exactly Count slots, chosen uniformly from the first Slots.
type Scatter struct {
	Count, Slots int64
}

// NewJammer implements [Attack].
func (a Scatter) NewJammer(key protocol.Key, start int64) Jammer {
	r, left := key.Rand(), a.Count
	return Func(func(slot int64) bool {
		remaining := a.Slots - (slot - start)
		if remaining <= 0 || r.Int64N(remaining) >= left {
			return false
		}
		left--
		return true
	})
}
