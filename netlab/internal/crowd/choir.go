package crowd

import (
	"container/heap"
	"slices"

	"slotlab/node/protocol"
)

// A choir is the crowd of a [protocol.Chorus]. The planner runs the newcomers.
// Those that follow the same cue form a section, whose hazard is worked out once
// a slot, so a success costs the same however many nodes it concerns.
type choir struct {
	*planner
	chorus   protocol.Chorus
	sections []*section
	seats    []seat   // by handle
	sending  []Handle // the followers that send in the open slot
	joining  []Handle
}

// A section's members wait for its clock to reach their mark. Both wrap around.
type section struct {
	cue     protocol.Cue
	clock   int64 // the hazard so far
	waiting marks // may hold nodes that have left
	size    int
}

type seat struct {
	section *section // nil for a newcomer
	sent    int64    // the latest slot in which it sent as a follower
}

type mark struct {
	at     int64
	node   int64
	handle Handle
}

type marks []mark

func (m marks) Len() int           { return len(m) }
func (m marks) Less(i, j int) bool { return m[i].at-m[j].at < 0 }
func (m marks) Swap(i, j int)      { m[i], m[j] = m[j], m[i] }

func (m *marks) Push(one any) {
	if one, ok := one.(mark); ok {
		*m = append(*m, one)
	}
}

func (m *marks) Pop() any {
	last := (*m)[len(*m)-1]
	*m = (*m)[:len(*m)-1]
	return last
}

func newChoir(p protocol.Chorus, seed, nodes int64) *choir {
	c := &choir{planner: newPlanner(p, seed, nodes), chorus: p}
	c.adopt = func(h Handle) { c.joining = append(c.joining, h) }
	return c
}

func (c *choir) Open(slot int64) {
	if slot == c.open {
		return
	}
	c.planner.Open(slot)
	c.sending = c.sending[:0]
	for _, s := range c.sections {
		s.clock += s.cue.Hazard(c.chorus, slot)
		for len(s.waiting) > 0 && s.waiting[0].at-s.clock <= 0 {
			first := &s.waiting[0]
			m := c.members.at(first.handle)
			if m.node != first.node {
				heap.Pop(&s.waiting)
				continue
			}
			m.sends++
			c.seats[first.handle].sent, c.sending = slot, append(c.sending, first.handle)
			first.at = s.clock + m.driver.Patience(slot)
			heap.Fix(&s.waiting, 0)
		}
	}
}

func (c *choir) Arrive(node int64) Handle {
	h := c.planner.Arrive(node)
	for int(h) >= len(c.seats) {
		c.seats = append(c.seats, seat{})
	}
	return h
}

func (c *choir) Senders() (int64, Handle) {
	count, sole := c.planner.Senders()
	if len(c.sending) > 0 {
		sole = c.sending[0]
	}
	return count + int64(len(c.sending)), sole
}

func (c *choir) Sends(h Handle) bool { return c.seats[h].sent == c.open || c.planner.Sends(h) }

func (c *choir) Payload(h Handle) protocol.Payload {
	if s := c.seats[h].section; s != nil {
		return c.members.at(h).driver.Say(s.cue, c.open)
	}
	return c.planner.Payload(h)
}

func (c *choir) Leave(h Handle) int64 {
	s := c.seats[h].section
	if s == nil {
		return c.planner.Leave(h)
	}
	if s.size--; s.size == 0 {
		c.sections = slices.DeleteFunc(c.sections, func(other *section) bool { return other == s })
	}
	sends := c.members.at(h).sends
	c.seats[h] = seat{}
	c.members.release(h)
	return sends
}

// Hear gathers everyone who takes up the success into one section: the largest
// of theirs, so that a node moves only when its section at least doubles.
func (c *choir) Hear(payload protocol.Payload) bool {
	c.joining = c.joining[:0]
	c.planner.Hear(payload)
	var into *section
	for _, s := range c.sections {
		if c.chorus.Follows(s.cue.Payload, payload) && (into == nil || s.size > into.size) {
			into = s
		}
	}
	if into == nil {
		if len(c.joining) == 0 {
			return false
		}
		into = &section{}
		c.sections = append(c.sections, into)
	}
	c.sections = slices.DeleteFunc(c.sections, func(s *section) bool {
		if s == into || !c.chorus.Follows(s.cue.Payload, payload) {
			return false
		}
		for _, m := range s.waiting {
			if c.members.at(m.handle).node == m.node {
				c.seat(m.handle, into, m.at-s.clock)
			}
		}
		return true
	})
	for _, h := range c.joining {
		c.seat(h, into, c.members.at(h).driver.Patience(c.open))
	}
	into.cue = protocol.Cue{Slot: c.open, Payload: payload}
	return true
}

func (c *choir) seat(h Handle, s *section, patience int64) {
	c.seats[h].section = s
	heap.Push(&s.waiting, mark{at: s.clock + patience, node: c.members.at(h).node, handle: h})
	s.size++
}

func (c *choir) Close() (int64, error) {
	next, err := c.planner.Close()
	if len(c.sections) > 0 {
		next = c.open + 1
	}
	return next, err
}

func (c *choir) Present() []Handle {
	present := c.planner.Present()
	for h, s := range c.seats {
		if s.section != nil {
			present = append(present, Handle(h))
		}
	}
	return present
}
