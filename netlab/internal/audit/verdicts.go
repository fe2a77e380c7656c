package audit

import (
	"cmp"
	"slices"

	"slotlab/netlab/internal/channel"
	"slotlab/netlab/record"
)

const (
	// revisable is how many slots a verdict stays open to late frames.
	revisable = 4096
	// listed is how many wrong slots a report spells out.
	listed = 10
)

// A verdict sets the model's slot beside the real winner.
type verdict struct {
	slot, actual  int64
	senders, sole int64
	jammed        bool
	cause         record.Cause
	missing       []int64 // the model's senders whose frames did not count
}

func (v *verdict) model() int64 {
	if channel.Succeeds(v.senders, v.jammed) {
		return v.sole
	}
	return 0
}

func (v *verdict) wrong() bool { return v.model() != v.actual }

// verdicts holds the recent verdicts, and the sum of the older ones.
type verdicts struct {
	recent  [revisable]verdict
	settled findings
}

type findings struct {
	wrong  int64
	causes record.Causes
	first  []record.WrongSlot
}

func (vs *verdicts) add(v verdict) {
	place := &vs.recent[v.slot%revisable]
	vs.settled.add(place)
	*place = v
}

// find returns the verdict on a past slot, or nil if it is too old.
func (vs *verdicts) find(slot int64) *verdict {
	if slot < 1 || vs.recent[slot%revisable].slot > slot {
		return nil
	}
	if vs.recent[slot%revisable].slot < slot { // nothing happened in it
		vs.add(verdict{slot: slot})
	}
	return &vs.recent[slot%revisable]
}

// lateFrame revises a slot. If the protocol is not replayed, the frame is the
// only sign that the model had this sender.
func (vs *verdicts) lateFrame(slot, node int64, unreplayed bool) {
	switch v := vs.find(slot); {
	case v == nil:
	case unreplayed:
		v.senders, v.sole, v.cause = v.senders+1, node, record.LateFrame
	case v.cause == record.NeverSent && slices.Contains(v.missing, node):
		v.cause = record.LateFrame
	}
}

func (vs *verdicts) lateNoise(slot int64) {
	if v := vs.find(slot); v != nil && !v.jammed {
		v.jammed, v.cause = true, record.LateJammer
	}
}

func (vs *verdicts) findings() findings {
	f := vs.settled
	f.first = append([]record.WrongSlot{}, f.first...)
	for i := range vs.recent {
		f.add(&vs.recent[i])
	}
	return f
}

func (f *findings) add(v *verdict) {
	if !v.wrong() {
		return
	}
	f.wrong++
	switch v.cause {
	case record.LateFrame:
		f.causes.LateFrame++
	case record.NeverSent:
		f.causes.NeverSent++
	case record.LateAnnouncement:
		f.causes.LateAnnouncement++
	case record.SocketOverflow:
		f.causes.SocketOverflow++
	case record.LateJammer:
		f.causes.LateJammer++
	}
	f.first = append(f.first, record.WrongSlot{Slot: v.slot, Real: v.actual, Model: v.model(), Cause: v.cause})
	slices.SortFunc(f.first, func(a, b record.WrongSlot) int { return cmp.Compare(a.Slot, b.Slot) })
	f.first = f.first[:min(len(f.first), listed)]
}
