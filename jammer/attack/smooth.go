package attack

import "slotlab/node/protocol"

// Smooth is the jamming of the smooth adversary in the paper's corollary: of
// the last j among its Slots it jams at most Scale · j / g(j), for every j, and
// as many as that allows.
type Smooth struct {
	Slots int64
	Scale float64
	G     protocol.Tolerance
}

// NewJammer implements [Attack].
func (a Smooth) NewJammer(_ protocol.Key, start int64) Jammer {
	allowed := func(j int64) int64 { return int64(a.Scale * OneIn(a.G)(j)) }
	return Func(func(slot int64) bool {
		j := a.Slots - (slot - start)
		return j > 0 && allowed(j) > allowed(j-1)
	})
}
