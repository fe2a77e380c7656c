package netlab

import (
	"cmp"

	"slotlab/netlab/scenario"
	"slotlab/node/protocol"
)

// checkContract tries a user's protocol for the faults that would otherwise show
// only as numbers that differ between the simulator and the lab. It can miss one.
func checkContract(p protocol.Protocol) error {
	for trial := range int64(16) {
		// Both hear the same successes, but one has drawn sends ahead.
		var eager, lazy, winner protocol.Driver
		eager.Start(p, trial, 1, 1)
		lazy.Start(p, trial, 1, 1)
		winner.Start(p, trial, 2, 1)
		var drawn int64
		for slot := 2 + trial; slot < 100; slot += 3 + trial {
			s := protocol.Success{Slot: slot, Payload: winner.Payload(slot)}
			if chorus, ok := p.(protocol.Chorus); ok {
				if rate := chorus.Rate(s.Payload, 1+trial); !(rate > 0 && rate <= 1) {
					return scenario.Errorf("protocol %T: Rate gave %v, but must give a probability above 0", p, rate)
				}
			}
			// No further than a run would, since a growing window can overflow.
			for i := 0; i < 3 && drawn < slot+1000; i++ {
				var err error
				if drawn, err = eager.Next(); err != nil {
					return &scenario.Error{Err: err}
				}
			}
			restarted := eager.Hear(s)
			same := restarted == lazy.Hear(s)
			if same && restarted {
				a, errA := eager.Next()
				b, errB := lazy.Next()
				if err := cmp.Or(errA, errB); err != nil {
					return &scenario.Error{Err: err}
				}
				same, drawn = a == b, a
			}
			if !same {
				return scenario.Errorf("protocol %T: what Hear does depends on how often Next was called, and sends are drawn ahead of time; "+
					"on a restart, work the state out from the success and from what Hear itself has kept", p)
			}
		}
	}
	return nil
}
