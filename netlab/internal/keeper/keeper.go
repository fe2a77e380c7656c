// Package keeper turns the coordinator's reports into the record of a real run,
// auditing as it goes.
//
// Of slotlab, the package imports coordinator, audit, recorder and what those
// pass around.
package keeper

import (
	"cmp"
	"fmt"
	"time"

	"slotlab/netlab/internal/audit"
	"slotlab/netlab/internal/coordinator"
	"slotlab/netlab/internal/event"
	"slotlab/netlab/internal/ledger"
	"slotlab/netlab/internal/plan"
	"slotlab/netlab/internal/recorder"
	"slotlab/netlab/record"
	"slotlab/netlab/scenario"
)

const (
	checkpointEvery = time.Second
	stripLength     = 60
)

// A Keeper keeps one record. It is not safe for concurrent use.
type Keeper struct {
	dir      string
	plan     *plan.Plan
	recorder *recorder.Recorder
	auditor  *audit.Auditor
	host     record.Host
	began    time.Time
	setup    time.Duration

	latest       coordinator.Report
	expected     map[uint32]plan.Attack // by station
	checkpointed time.Duration
	strip        [stripLength]mark // a ring, by slot
}

type mark struct {
	slot int64
	sign byte
}

// Open takes over the record that the recorder created in dir. Set-up counts
// from began.
func Open(dir string, p *plan.Plan, host record.Host, began time.Time) (*Keeper, error) {
	r, err := recorder.Open(dir, record.Real)
	if err != nil {
		return nil, err
	}
	return &Keeper{dir: dir, plan: p, recorder: r, auditor: audit.New(p, r), host: host, began: began, expected: map[uint32]plan.Attack{}}, nil
}

// Expect says which attack a station will play once it has joined.
func (k *Keeper) Expect(station uint32, a plan.Attack, files plan.Files) {
	k.expected[station] = a
	for path, data := range files {
		k.plan.Files[path] = data
	}
}

// Room fails if the scenario cannot take one more attack or batch of nodes.
func (k *Keeper) Room(nodes int64) error {
	if max(len(k.plan.Arrivals), len(k.plan.Attacks)+len(k.expected)) >= scenario.MaxSources || k.plan.Nodes()+nodes > scenario.MaxNodes {
		return scenario.Errorf("a run takes at most %d attacks, as many injections, and %d nodes", scenario.MaxSources, scenario.MaxNodes)
	}
	if left := max(0, int64(k.host.Processes)-k.plan.Nodes()); k.plan.Protocol.Command != nil && nodes > left {
		return scenario.Errorf("each process of an exec: protocol plays one node, and the lab has %d unused; run it with a larger --spare", left)
	}
	return nil
}

// Take records one report.
func (k *Keeper) Take(r *coordinator.Report) error {
	if r.Epoch != 0 {
		k.setup = time.Unix(0, r.Epoch).Sub(k.began)
	}
	for _, c := range r.Changes {
		if err := k.change(c); err != nil {
			return err
		}
	}
	if len(r.Changes) > 0 {
		if err := recorder.WriteScenario(k.dir, k.plan); err != nil {
			return err
		}
	}
	for i := range r.Events {
		if err := k.take(&r.Events[i]); err != nil {
			return err
		}
	}
	k.latest = *r
	k.latest.Events, k.latest.Changes = nil, nil
	if err := k.auditor.Advance(r.Closed); err != nil || r.Wall-k.checkpointed < checkpointEvery {
		return err
	}
	k.checkpointed = r.Wall
	return k.recorder.Checkpoint(k.Summary())
}

func (k *Keeper) take(e *event.Event) error {
	if err := k.auditor.Take(e); err != nil {
		return err
	}
	if e.Kind != event.Closed {
		return k.recorder.Event(e)
	}
	sign := byte('x')
	if e.Jammed {
		sign = '#'
	} else if e.ID != 0 {
		sign = '|'
	}
	k.strip[e.Slot%stripLength] = mark{e.Slot, sign}
	return nil
}

// change writes what was added to the run into its scenario.
func (k *Keeper) change(c coordinator.Change) error {
	switch c.Verb {
	case coordinator.Inject:
		k.auditor.Inject(c.Nodes, c.Slot)
		return k.plan.AddArrivals(fmt.Sprintf("%s,at=%d", scenario.Batch(c.Nodes), c.Slot))
	case coordinator.AddAttack:
		a, known := k.expected[c.Station]
		if delete(k.expected, c.Station); !known {
			a.Spec = plan.External(c.Spec)
		}
		k.plan.AddAttack(a)
		k.plan.Limit(c.Attack, c.Slot, 0)
		k.auditor.AddAttack(k.plan.Attacks[c.Attack-1].Plan)
	case coordinator.EndAttack:
		if delete(k.expected, c.Station); c.Attack != 0 {
			k.plan.Limit(c.Attack, 0, c.Slot)
			k.auditor.EndAttack(c.Attack, c.Slot)
		}
	default:
	}
	return nil
}

// Summary returns the summary so far.
func (k *Keeper) Summary() record.Summary {
	s := ledger.Describe(k.plan, record.Real)
	s.Record, s.Host, s.Faults = k.dir, k.host, k.latest.Faults
	k.auditor.Fill(&s)
	s.WallSeconds, s.SetupSeconds, s.MessagesPerSecond = k.latest.Wall.Seconds(), k.setup.Seconds(), k.rate(s.Delivered)
	return s
}

// Waiting returns how many nodes are due, and have no process.
func (k *Keeper) Waiting() int64 { return k.auditor.Waiting() }

func (k *Keeper) rate(delivered int64) float64 {
	if k.latest.Wall == 0 {
		return 0
	}
	return float64(delivered) / k.latest.Wall.Seconds()
}

// Progress returns a glimpse of the run.
func (k *Keeper) Progress() record.Progress {
	p := ledger.Glimpse(k.auditor.Progress(), k.plan.Nodes())
	p.WallSeconds, p.MessagesPerSecond, p.WrongSlots = k.latest.Wall.Seconds(), k.rate(p.Delivered), k.auditor.Wrong()
	p.Complete = k.latest.Complete
	var strip []byte
	for slot := max(1, p.Slots-stripLength+1); slot <= p.Slots; slot++ {
		if m := k.strip[slot%stripLength]; m.slot == slot {
			strip = append(strip, m.sign)
		} else {
			strip = append(strip, '.')
		}
	}
	p.Recent = string(strip)
	return p
}

// Close finishes the record, as failed if failure is not nil. The error is
// failure, or else the first of its own.
func (k *Keeper) Close(failure error) (record.Summary, error) {
	failure = cmp.Or(failure, k.auditor.Finish(k.latest.Closed))
	// A run that was held or stopped ends where the scenario alone would not.
	if last := k.latest.Closed; last > 0 && k.latest.Ending != record.Delivered {
		k.plan.Scenario.MinSlots, k.plan.Scenario.MaxSlots = last, last
		failure = cmp.Or(failure, recorder.WriteScenario(k.dir, k.plan))
	}
	s := k.Summary()
	s.Ended, s.Complete = k.latest.Ending, k.latest.Complete && k.latest.Ending != record.Interrupted
	fail := func() {
		if failure != nil {
			s.Ended, s.Complete, s.Error = record.Failed, false, failure.Error()
		}
	}
	fail()
	failure = cmp.Or(failure, k.recorder.Close(s))
	fail()
	return s, failure
}
