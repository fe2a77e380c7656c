package crowd

import (
	"math/bits"
	"slices"

	"slotlab/node/protocol"
)

// planAhead is the most sends that are drawn in one visit to a node.
const planAhead = 16

// A planner is the crowd of any protocol.
//
// With a million nodes the cost of a send is the cache miss on its node, so one
// visit draws several sends and marks them on a wheel of the coming slots. The
// node is visited again after the last of them. A restart or a delivery takes
// the marks back.
type planner struct {
	protocol protocol.Protocol
	seed     int64
	members  slab[member]
	// listeners has the nodes of each interest.
	listeners [protocol.All + 1][]Handle
	hearing   []Handle

	wheel  []cell   // indexed by slot, modulo its length
	marked []uint64 // a bit for each cell that may be in use
	open   int64
	next   int64 // no cell before this slot is in use
	err    error
}

// A cell is one slot of the wheel.
type cell struct {
	senders uint32
	sole    Handle // the exclusive or of the senders
	due     Handle // the first of the nodes to visit after this slot
}

type member struct {
	driver  protocol.Driver
	node    int64
	sends   int64 // those planned included
	pending int64 // a send drawn for beyond the wheel, or 0

	// Slots are held as their low 32 bits, which the wheel's length fits in.
	planned    [planAhead]uint32
	visit      uint32
	prev, next Handle // among the nodes with that visit
	position   uint32 // in listeners
	interest   protocol.Interest
	count      uint8 // of planned
	quota      uint8 // for the next visit; it starts low, since restarts void plans
}

func newPlanner(p protocol.Protocol, seed, nodes int64) *planner {
	size := 1 << min(max(bits.Len64(uint64(nodes)), 10), 20)
	return &planner{protocol: p, seed: seed, wheel: make([]cell, size), marked: make([]uint64, size/64), next: protocol.Never}
}

func (p *planner) cell(slot uint32) *cell { return &p.wheel[slot&uint32(len(p.wheel)-1)] }

func (p *planner) mark(slot int64) *cell {
	i := slot & int64(len(p.wheel)-1)
	p.marked[i/64] |= 1 << (i % 64)
	p.next = min(p.next, slot)
	return &p.wheel[i]
}

func (p *planner) Open(slot int64) { p.open = slot }

func (p *planner) Arrive(node int64) Handle {
	h := p.members.take()
	m := p.members.at(h)
	m.node, m.quota = node, 1
	m.driver.Start(p.protocol, p.seed, node, p.open)
	p.enlist(h, m)
	p.plan(h, m)
	return h
}

// plan draws a node's next sends and files its next visit.
func (p *planner) plan(h Handle, m *member) {
	visit := p.open + int64(len(p.wheel)) - 1
	for m.count = 0; m.count < m.quota; {
		if m.pending == 0 {
			var err error
			if m.pending, err = m.driver.Next(); err != nil {
				p.err = err
			}
		}
		if m.pending > visit {
			break
		}
		c := p.mark(m.pending)
		c.senders++
		c.sole ^= h
		m.planned[m.count] = uint32(m.pending)
		if m.count++; m.count == m.quota {
			visit = m.pending
		}
		m.pending = 0
	}
	m.sends += int64(m.count)
	m.quota = min(2*m.quota, planAhead)

	c := p.mark(visit)
	if m.visit, m.prev, m.next = uint32(visit), 0, c.due; m.next != 0 {
		p.members.at(m.next).prev = h
	}
	c.due = h
}

// unplan takes back a node's visit, and its sends after the open slot.
func (p *planner) unplan(h Handle, m *member) {
	for _, slot := range m.planned[:m.count] {
		if int32(slot-uint32(p.open)) > 0 {
			c := p.cell(slot)
			c.senders--
			c.sole ^= h
			m.sends--
		}
	}
	if m.prev != 0 {
		p.members.at(m.prev).next = m.next
	} else {
		p.cell(m.visit).due = m.next
	}
	if m.next != 0 {
		p.members.at(m.next).prev = m.prev
	}
}

func (p *planner) enlist(h Handle, m *member) {
	m.interest = m.driver.Interest()
	m.position = uint32(len(p.listeners[m.interest]))
	p.listeners[m.interest] = append(p.listeners[m.interest], h)
}

func (p *planner) Senders() (int64, Handle) {
	c := p.cell(uint32(p.open))
	return int64(c.senders), c.sole
}

func (p *planner) Sends(h Handle) bool {
	m := p.members.at(h)
	return slices.Contains(m.planned[:m.count], uint32(p.open))
}

func (p *planner) Node(h Handle) int64 { return p.members.at(h).node }

func (p *planner) Payload(h Handle) protocol.Payload {
	return p.members.at(h).driver.Payload(p.open)
}

func (p *planner) Leave(h Handle) int64 {
	m := p.members.at(h)
	p.unplan(h, m)
	list := p.listeners[m.interest]
	last := list[len(list)-1]
	list[m.position], p.members.at(last).position = last, m.position
	p.listeners[m.interest] = list[:len(list)-1]

	sends := m.sends
	p.members.release(h)
	return sends
}

func (p *planner) Hear(payload protocol.Payload) (restarted bool) {
	channel := protocol.Channel(p.open)
	p.hearing = append(append(p.hearing[:0], p.listeners[channel]...), p.listeners[protocol.All]...)
	p.listeners[channel], p.listeners[protocol.All] = p.listeners[channel][:0], p.listeners[protocol.All][:0]
	for _, h := range p.hearing {
		m := p.members.at(h)
		if m.driver.Hear(protocol.Success{Slot: p.open, Payload: payload}) {
			p.unplan(h, m)
			m.pending, m.quota, restarted = 0, 1, true
			p.plan(h, m)
		}
		p.enlist(h, m)
	}
	return restarted
}

func (p *planner) Close() (int64, error) {
	if p.open < p.next {
		return p.next, p.err
	}
	c := p.cell(uint32(p.open))
	h := c.due
	*c = cell{}
	i := p.open & int64(len(p.wheel)-1)
	p.marked[i/64] &^= 1 << (i % 64)
	for h != 0 {
		m := p.members.at(h)
		following := m.next
		p.plan(h, m)
		h = following
	}
	p.next = p.findNext()
	return p.next, p.err
}

// findNext scans the wheel, on which every node has at least its visit.
func (p *planner) findNext() int64 {
	if int(p.members.used) == len(p.members.free) {
		return protocol.Never
	}
	for slot := p.open + 1; ; {
		i := slot & int64(len(p.wheel)-1)
		if word := p.marked[i/64] >> (i % 64); word != 0 {
			return slot + int64(bits.TrailingZeros64(word))
		}
		slot += 64 - i%64
	}
}

func (p *planner) Present() []Handle { return slices.Concat(p.listeners[:]...) }
