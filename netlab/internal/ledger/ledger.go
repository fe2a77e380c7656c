// Package ledger does a run's bookkeeping: it takes arrivals and slots in order,
// and gives the summary's counts and the record's rows. The simulator, the real
// lab and the audit share it, so their numbers mean the same.
//
// Of slotlab, the package imports only record, plan and protocol.
package ledger

import (
	"maps"
	"slices"

	"slotlab/netlab/internal/plan"
	"slotlab/netlab/record"
	"slotlab/node/protocol"
)

// A Sink takes a record's rows: slots in order, and nodes in order.
type Sink interface {
	Slot(record.Slot) error
	Node(record.Node) error
}

// A Ledger holds only the nodes from the oldest undelivered one on, so its
// memory does not grow with the length of a run.
type Ledger struct {
	sink      Sink
	counts    record.Counts
	bound     bound
	latencies map[int64]int64 // how many nodes had each
	waited    int64           // the sum of the latencies
	nodes     []record.Node
	written   int64 // nodes handed to the sink
}

// New returns an empty ledger. The sink may be nil.
func New(g protocol.Tolerance, sink Sink) *Ledger {
	return &Ledger{sink: sink, bound: bound{g: g}, latencies: map[int64]int64{}}
}

// Backlog returns how many nodes are present.
func (l *Ledger) Backlog() int64 { return l.counts.Arrived - l.counts.Delivered }

// Advance accounts for the slots through the given one, in which nothing
// arrived, was jammed or was delivered.
func (l *Ledger) Advance(through int64) {
	c := &l.counts
	active := l.Backlog() > 0
	// Early on f can fall, so even an idle slot can raise the constant.
	for c.Slots < through && (active || (c.Arrived > 0 && c.Slots < concaveFrom)) {
		to := l.bound.nextCheck(c, through)
		if active {
			c.ActiveSlots += to - c.Slots
		}
		c.Slots = to
		l.bound.check(c)
	}
	c.Slots = max(c.Slots, through)
}

// Arrive adds count nodes at the start of slot, and returns the first's number.
func (l *Ledger) Arrive(slot, count int64) int64 {
	l.Advance(slot - 1)
	first := l.counts.Arrived + 1
	l.nodes = slices.Grow(l.nodes, int(count))
	for node := range count {
		l.nodes = append(l.nodes, record.Node{Node: first + node, Arrival: slot})
	}
	l.counts.Arrived += count
	l.counts.PeakBacklog = max(l.counts.PeakBacklog, l.Backlog())
	return first
}

// Present returns the row of a node that has arrived and is not delivered, for
// the caller to fill in, or nil. It is valid until the next arrival.
func (l *Ledger) Present(node int64) *record.Node {
	if i := node - l.written - 1; i >= 0 && i < int64(len(l.nodes)) && l.nodes[i].Delivery == 0 {
		return &l.nodes[i]
	}
	return nil
}

// Transmit counts frames of a node that is present.
func (l *Ledger) Transmit(node, frames int64) {
	l.Present(node).Transmissions += frames
	l.counts.Transmissions += frames
}

// Close ends a slot. Its winner, if any, must be present.
func (l *Ledger) Close(s record.Slot) error {
	if s.Jammed {
		l.Advance(s.Slot - 1)
		l.counts.JammedSlots++
	}
	if s.Jammed || s.Winner != 0 {
		l.Advance(s.Slot)
	}
	if l.sink != nil && (s.Senders > 0 || s.Jammed) {
		if err := l.sink.Slot(s); err != nil {
			return err
		}
	}
	if s.Winner == 0 {
		return nil
	}
	node := l.Present(s.Winner)
	node.Delivery = s.Slot
	l.counts.Delivered++
	l.latencies[s.Slot-node.Arrival+1]++
	l.waited += s.Slot - node.Arrival + 1
	return l.write(func(n record.Node) bool { return n.Delivery != 0 })
}

// Finish ends the run after the given slot, and writes the remaining nodes.
func (l *Ledger) Finish(last int64) error {
	l.Advance(last)
	return l.write(func(record.Node) bool { return true })
}

func (l *Ledger) write(ready func(record.Node) bool) error {
	for ; len(l.nodes) > 0 && ready(l.nodes[0]); l.nodes, l.written = l.nodes[1:], l.written+1 {
		if l.sink != nil {
			if err := l.sink.Node(l.nodes[0]); err != nil {
				return err
			}
		}
	}
	return nil
}

// Progress returns the counts so far, less the costly latencies.
func (l *Ledger) Progress() record.Counts {
	c := l.counts
	if c.BoundConstant = l.bound.constant; c.ActiveSlots > 0 {
		c.Throughput = float64(c.Delivered) / float64(c.ActiveSlots)
	}
	return c
}

// Counts returns all the counts so far.
func (l *Ledger) Counts() record.Counts {
	c := l.Progress()
	var seen int64
	for _, latency := range slices.Sorted(maps.Keys(l.latencies)) {
		if 2*seen < c.Delivered {
			c.Latency.P50 = latency
		}
		if 100*seen < 99*c.Delivered {
			c.Latency.P99 = latency
		}
		c.Latency.Max, c.Latency.Mean = latency, float64(l.waited)/float64(c.Delivered)
		seen += l.latencies[latency]
	}
	return c
}

// Glimpse returns the progress that counts show, in a run that brings that many nodes.
func Glimpse(c record.Counts, planned int64) record.Progress {
	return record.Progress{
		Slots: c.Slots, Arrived: c.Arrived, Delivered: c.Delivered, Backlog: c.Arrived - c.Delivered,
		ActiveSlots: c.ActiveSlots, JammedSlots: c.JammedSlots, Throughput: c.Throughput, Planned: planned,
	}
}

// Describe returns the summary of a plan that has yet to run.
func Describe(p *plan.Plan, mode record.Mode) record.Summary {
	s := record.Summary{
		Format: record.Format, Mode: mode, Ended: record.Running,
		Protocol: p.Scenario.Protocol, Seed: p.Scenario.Seed, SlotSeconds: p.Scenario.Slot.Seconds(),
		Arrivals: append([]string{}, p.Scenario.Arrivals...), Jam: append([]string{}, p.Scenario.Jam...), OutsideModel: []string{},
	}
	for _, a := range p.Attacks {
		if a.Senses() {
			s.OutsideModel = append(s.OutsideModel, a.Spec.String())
		}
	}
	if mode == record.Real {
		s.Lab = &record.Lab{Audit: record.Audit{First: []record.WrongSlot{}, NotReplayed: []string{}}}
	}
	return s
}
