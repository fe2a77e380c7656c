package attack

import "slotlab/node/protocol"

// Bursty is a two-state Markov chain whose jammed and clear spells last On and
// Off slots on average. Both must be at least 1.
type Bursty struct {
	On, Off float64
}

// NewJammer implements [Attack].
func (a Bursty) NewJammer(key protocol.Key, _ int64) Jammer {
	r := key.Rand()
	jamming := r.Float64() < a.On/(a.On+a.Off) // the stationary distribution
	return Func(func(int64) bool {
		spell := a.Off
		if jamming {
			spell = a.On
		}
		if r.Float64()*spell < 1 {
			jamming = !jamming
		}
		return jamming
	})
}
