package audit

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"math"

	"slotlab/netlab/internal/arrival"
	"slotlab/netlab/internal/event"
	"slotlab/netlab/internal/ledger"
	"slotlab/netlab/internal/plan"
	"slotlab/netlab/internal/sim"
	"slotlab/netlab/record"
)

// Check repeats the audit from a record alone, and returns the summary with its
// findings made afresh. It fails if the record's files disagree with each other
// or with the scenario.
func Check(ctx context.Context, r *record.Record) (record.Summary, error) {
	p, err := plan.Compile(r.Scenario, nil)
	if err != nil {
		return r.Summary, err
	}
	if err := sameScenario(r, p); err != nil {
		return r.Summary, err
	}
	sink, stop := newComparison(r)
	defer stop()

	fresh := r.Summary
	switch {
	case fresh.Mode == record.Real:
		lab := *fresh.Lab
		fresh.Lab = &lab
		err = checkReal(ctx, r, p, sink, &fresh)
	case len(p.Opaque()) > 0:
		sink.skipSends = true
		fresh.Counts, err = recount(r, p, sink)
	case fresh.Slots > 0:
		fresh.Counts, err = resimulate(ctx, r, p, sink)
	}
	if err == nil {
		err = sink.exhausted()
	}
	if err == nil {
		err = sameFindings(r.Summary, fresh)
	}
	return fresh, err
}

func resimulate(ctx context.Context, r *record.Record, p *plan.Plan, sink ledger.Sink) (record.Counts, error) {
	if r.Summary.Ended != record.Delivered {
		p.Scenario.MaxSlots = r.Summary.Slots
	}
	p.Bound(r.Summary.Slots)
	again, err := sim.Run(ctx, p, sim.Options{Sink: sink})
	return again.Counts, errors.Join(err, ctx.Err())
}

// recount checks a simulation whose code is missing, as far as its rows go.
func recount(r *record.Record, p *plan.Plan, sink ledger.Sink) (record.Counts, error) {
	book, arrivals := ledger.New(p.Protocol.G, sink), arrival.NewQueue(p.Arrivals, p.Scenario.Seed)
	arrive := func(through int64) {
		for slot := arrivals.Peek(); slot <= through; slot = arrivals.Peek() {
			book.Arrive(slot, arrivals.Pop())
		}
	}
	var transmissions int64
	for s, err := range r.Slots() {
		if err != nil {
			return record.Counts{}, err
		}
		if arrive(s.Slot); s.Winner != 0 {
			if book.Present(s.Winner) == nil {
				return record.Counts{}, fmt.Errorf("slot %d: its winner, node %d, is not present", s.Slot, s.Winner)
			}
			arrivals.Hear(s.Slot)
		}
		if transmissions += s.Senders; book.Close(s) != nil {
			break // Finish meets the same difference
		}
	}
	arrive(r.Summary.Slots)
	err := book.Finish(r.Summary.Slots)
	counts := book.Counts()
	counts.Transmissions = transmissions
	return counts, err
}

// checkReal merges events.csv and slots.csv back into the stream of the run.
func checkReal(ctx context.Context, r *record.Record, p *plan.Plan, sink ledger.Sink, fresh *record.Summary) error {
	a := New(p, sink)
	events, stop := iter.Pull2(event.Read(r))
	defer stop()
	e, err, more := events()
	takeEvents := func(through int64) error {
		for ; more && (err != nil || e.Slot <= through); e, err, more = events() {
			if err == nil && len(a.replay.frames) > 0 && e.Slot > a.replay.last+1 {
				err = fmt.Errorf("slot %d has frames, but no row in %s", a.replay.last+1, record.SlotsFile)
			}
			if err == nil {
				err = a.Take(&e)
			}
			if err != nil {
				return err
			}
		}
		return ctx.Err()
	}
	for s, err := range r.Slots() {
		closing := event.Closing(s)
		if err == nil {
			err = takeEvents(s.Slot)
		}
		if err == nil {
			err = a.Take(&closing)
		}
		if err != nil {
			return err
		}
	}
	if err := errors.Join(takeEvents(math.MaxInt64), a.Finish(r.Summary.Slots)); err != nil {
		return err
	}
	a.Fill(fresh)
	if fresh.Complete && !a.schedule.exhausted() {
		return fmt.Errorf("%s says complete, but not every node of %s arrived", record.SummaryFile, record.ScenarioFile)
	}
	return nil
}
