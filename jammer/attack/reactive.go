package attack

import "slotlab/node/protocol"

// Reactive jams, with probability P, each slot in which it senses a sender. It
// cannot tell one sender from several. It is outside the paper's model.
type Reactive struct {
	P float64
}

// NewJammer implements [Attack].
func (a Reactive) NewJammer(key protocol.Key, start int64) Jammer {
	return reactive{Random(a).NewJammer(key, start)}
}

type reactive struct {
	coin Jammer
}

func (reactive) Jams(int64) bool { return false }

func (r reactive) JamsBusy(slot int64) bool { return r.coin.Jams(slot) }
