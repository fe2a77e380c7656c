package attack

import "slotlab/node/protocol"

// After jams the Slots slots that follow each success.
type After struct {
	Slots int64
}

// NewJammer implements [Attack].
func (a After) NewJammer(protocol.Key, int64) Jammer {
	return &follower{jams: func(since int64) bool { return since <= a.Slots }}
}

// Control jams the control channel of [protocol.CJZ]. The successes give it
// away: one on the data channel changes nothing and one on the control channel
// swaps the two, so control is always the channel that the latest success was
// not on.
type Control struct{}

// NewJammer implements [Attack].
func (Control) NewJammer(protocol.Key, int64) Jammer {
	return &follower{jams: func(since int64) bool { return since%2 == 1 }}
}

// Data jams the data channel of [protocol.CJZ]: the one that [Control] leaves.
type Data struct{}

// NewJammer implements [Attack].
func (Data) NewJammer(protocol.Key, int64) Jammer {
	return &follower{jams: func(since int64) bool { return since%2 == 0 }}
}

// follower decides by the slots since the latest success, and waits for a first.
type follower struct {
	jams   func(since int64) bool
	latest int64
}

func (f *follower) Hear(s protocol.Success) { f.latest = s.Slot }

func (f *follower) Jams(slot int64) bool { return f.latest > 0 && f.jams(slot-f.latest) }
