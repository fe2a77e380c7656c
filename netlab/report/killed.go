package report

import (
	"iter"

	"slotlab/netlab/internal/event"
	"slotlab/netlab/record"
)

// allNodes yields every node that arrived. A run that was killed never wrote its
// last ones to nodes.csv, so its nodes come from its events and slots.
func allNodes(r *record.Record) iter.Seq2[record.Node, error] {
	if r.Summary.Lab == nil || r.Summary.Ended != record.Running {
		return r.Nodes()
	}
	return func(yield func(record.Node, error) bool) {
		deliveries := map[int64]int64{}
		for s, err := range r.Slots() {
			if err != nil {
				yield(record.Node{}, err)
				return
			}
			deliveries[s.Winner] = s.Slot
		}
		for e, err := range event.Read(r) {
			if (err != nil || e.Kind == event.Arrive) && !yield(record.Node{Node: e.ID, Arrival: e.Slot, Delivery: deliveries[e.ID]}, err) {
				return
			}
		}
	}
}
