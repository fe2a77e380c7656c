package coordinator

import (
	"cmp"

	"slotlab/netlab/record"
	"slotlab/node/wire"
)

// collect takes the commands that are waiting. They are carried out after the
// socket has been read, so that the last frames of a process count before its exit.
func (c *coordinator) collect() {
	for {
		select {
		case command, ok := <-c.commands:
			if !ok {
				c.commands, command = nil, Command{Verb: Stop, Ending: record.Interrupted}
			}
			c.collected = append(c.collected, command)
		default:
			return
		}
	}
}

func (c *coordinator) carryOut(command Command) {
	switch command.Verb {
	case Begin:
		c.begun = true
	case Stop:
		c.stopping = cmp.Or(c.stopping, command.Ending)
	case Inject:
		if c.running() {
			c.inject(command.Nodes)
		}
	case AddAttack:
		m := c.roster.add(command.Station, wire.RoleJammer)
		m.jam = newJamming(command.Attack)
		m.jam.length = command.Length
	case EndAttack, Finished:
		if m := c.roster.byID[command.Station]; c.report.Ending == "" {
			c.roster.move(m, retired)
			last := c.open - 1
			if command.Verb == Finished {
				last = max(last, m.jam.furthest)
			}
			c.endAttack(m, last)
		}
	case Exited, Died:
		m := c.roster.byID[command.Station]
		finished := m.standing == leaving || m.standing == retired || (m.jam != nil && m.first != 0)
		if command.Verb == Exited && finished {
			c.roster.move(m, retired)
		} else {
			c.lose(m)
		}
	}
}
