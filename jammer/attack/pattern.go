package attack

import "slotlab/node/protocol"

// Constant jams every slot. With a [Plan]'s end it is a jammed prefix.
type Constant struct{}

// NewJammer implements [Attack].
func (Constant) NewJammer(protocol.Key, int64) Jammer {
	return Func(func(int64) bool { return true })
}

// Periodic jams the first Burst slots of every Period.
type Periodic struct {
	Period, Burst int64
}

// NewJammer implements [Attack].
func (a Periodic) NewJammer(_ protocol.Key, start int64) Jammer {
	return Func(func(slot int64) bool { return a.Period > 0 && (slot-start)%a.Period < a.Burst })
}

// Parity jams all the odd slots or all the even ones.
type Parity struct {
	Channel protocol.Interest
}

// NewJammer implements [Attack].
func (a Parity) NewJammer(protocol.Key, int64) Jammer { return Func(a.Channel.Covers) }

// Trace plays a recording, one entry a slot, over and over.
type Trace struct {
	Jammed []bool
}

// NewJammer implements [Attack].
func (a Trace) NewJammer(_ protocol.Key, start int64) Jammer {
	n := int64(len(a.Jammed))
	return Func(func(slot int64) bool { return n > 0 && a.Jammed[(slot-start)%n] })
}
