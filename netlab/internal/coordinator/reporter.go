package coordinator

import "slotlab/netlab/internal/event"

// A reporter passes reports to a consumer that may be slow. The slot path fills
// one while the other is consumed, and never waits.
type reporter struct {
	filling *Report
	full    chan *Report
	empty   chan *Report // closed once the consumer has stopped
	err     error
}

func startReporter(consume func(*Report) error) *reporter {
	r := &reporter{filling: &Report{}, full: make(chan *Report, 1), empty: make(chan *Report, 2)}
	r.empty <- &Report{}
	go func() {
		defer close(r.empty)
		for report := range r.full {
			if r.err = consume(report); r.err != nil {
				return
			}
			r.empty <- report
		}
	}()
	return r
}

func (r *reporter) add(events []event.Event) {
	r.filling.Events = append(r.filling.Events, events...)
}

func (r *reporter) change(c Change) { r.filling.Changes = append(r.filling.Changes, c) }

// offer sends what has gathered, if the consumer is ready. It returns false if
// the consumer has failed.
func (r *reporter) offer(state Report) bool {
	select {
	case next, ok := <-r.empty:
		if ok {
			r.send(state)
			next.Events, next.Changes = next.Events[:0], next.Changes[:0]
			r.filling = next
		}
		return ok
	default:
		return true
	}
}

func (r *reporter) send(state Report) {
	state.Events, state.Changes = r.filling.Events, r.filling.Changes
	*r.filling = state
	r.full <- r.filling
}

// finish sends the last report and waits for the consumer.
func (r *reporter) finish(state Report) error {
	if _, ok := <-r.empty; ok {
		r.send(state)
	}
	close(r.full)
	for range r.empty { // until the consumer stops
	}
	return r.err
}
